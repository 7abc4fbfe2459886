"""A text log, a line at a time: it may be far too long to read whole."""

import codecs
import csv
from collections import deque
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from itertools import islice
from pathlib import Path
from typing import IO, NamedTuple

from rigctl.common.errors import InputError


class Line(NamedTuple):
    """One line of a log, with its number."""

    number: int
    text: str
    """With its line end, which only a last line can lack."""


class Lines:
    """An iterator over a log's lines that can look ahead and put a line back."""

    def __init__(self, file: IO[str]) -> None:
        self._unread = map(Line._make, enumerate(map(_decoded, file), 1))
        self._ahead: deque[Line] = deque()

    def __iter__(self) -> "Lines":
        return self

    def __next__(self) -> Line:
        return self._ahead.popleft() if self._ahead else next(self._unread)

    def peek(self, count: int) -> list[Line]:
        self._ahead.extend(islice(self._unread, max(count - len(self._ahead), 0)))
        return list(islice(self._ahead, count))

    def put_back(self, line: Line) -> None:
        self._ahead.appendleft(line)


@contextmanager
def open_lines(path: Path) -> Iterator[Lines]:
    with path.open("rb") as raw:
        opening = raw.read(64)
    is_wide = opening.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
    if b"\0" in opening.rstrip(b"\0") and not is_wide:
        raise InputError(f"{path}: is neither text nor TDMS; if it is a table, save it as UTF-8")
    encoding, errors = ("utf-16", "replace") if is_wide else ("utf-8-sig", "surrogateescape")
    with path.open(encoding=encoding, errors=errors) as file:
        yield Lines(file)


def split(text: str, separator: str | None) -> list[str]:
    """The cells of a line. None stands for runs of spaces."""
    text = text.rstrip("\n")
    if '"' in text and len(text) < csv.field_size_limit():
        return next(csv.reader([text], delimiter=separator or " ", skipinitialspace=True))
    return text.split(separator)


def cell_at(cells: Sequence[str], index: int) -> str:
    return cells[index] if index < len(cells) else ""


def _decoded(text: str) -> str:
    """A line that is not UTF-8 is in the code page of Western Windows, as LabVIEW writes."""
    if text.isascii():
        return text
    content = text.encode(errors="surrogateescape")
    try:
        return content.decode("utf-8-sig")
    except UnicodeDecodeError:
        return content.decode("cp1252", errors="replace")
