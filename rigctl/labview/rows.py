"""Rows of text into blocks of numbers. A row is taken, refused or reported, never lost."""

import math
import re
from array import array
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from rigctl.common.readings import Floats
from rigctl.labview.lines import Line, Lines, split
from rigctl.labview.log import Log

Parser = Callable[[str], float]

_BLOCK_CELLS = 2**18
_EMPTY = -5e-324  # NaN will not do: a cell that says NaN is a sample, and an empty one is not
_ROWS_COMPARED = 20
# Each makes float() refuse the other decimal mark, and Python's own 1_000.
_TO_PYTHON = {".": str.maketrans("_−", "?-"), ",": str.maketrans("_−,.", "?-.,")}


class Block(NamedTuple):
    """Consecutive rows of a table, as numbers."""

    lines: list[int]
    values: Floats
    """A row for each line, and a column for each cell."""
    is_filled: NDArray[np.bool_]
    comments: list[tuple[int, str]]
    """By row."""


@dataclass(frozen=True)
class RowLayout:
    """The form that each row of a table must have."""

    separator: str | None
    parsers: Sequence[Parser | None]
    """For each column, and None for one of text."""
    required: Sequence[int] = ()
    """The columns of times, which must hold a finite number."""
    ends_in_comment: bool = False
    may_be_short: bool = False


class RowReader:
    """A parser of rows of text into blocks of numbers.

    It learns the decimal mark from the first number that has one, unless it is told.
    """

    def __init__(self, log: Log, layout: RowLayout, decimal: str | None = None) -> None:
        self._log = log
        self._layout = layout
        self._decimal = decimal
        self._width = len(layout.parsers)
        self._parsers = [parser or _no_number for parser in layout.parsers]
        self._text_columns = [i for i, parser in enumerate(layout.parsers) if parser is None]
        self._is_all_numbers = all(parser is float for parser in layout.parsers)
        self._recent: deque[Line] = deque(maxlen=_ROWS_COMPARED)
        self._short_lines = array("q")

    def blocks(self, lines: Lines, is_heading: Callable[[str], bool]) -> Iterator[Block]:
        """Up to the next heading, which is put back."""
        numbers: list[int] = []
        values = array("d")
        comments: list[tuple[int, str]] = []
        for line in lines:
            try:
                row, comment = self._parse(line)
            except ValueError as fault:
                if is_heading(line.text):
                    lines.put_back(line)
                    break
                self._reject(line, str(fault))
                continue
            if comment:
                comments.append((len(numbers), comment))
            numbers.append(line.number)
            values.fromlist(row)
            self._recent.append(line)
            if len(values) >= _BLOCK_CELLS:
                yield self._block(numbers, values, comments)
                numbers, values, comments = [], array("d"), []
        if numbers:
            yield self._block(numbers, values, comments)
        if short := self._short_lines:
            more = f", as do {len(short) - 1} later rows" if len(short) > 1 else ""
            self._log.notice(short[0], f"has too few cells{more}; the last ones count as empty")
            self._short_lines = array("q")

    def _block(
        self, lines: list[int], values: "array[float]", said: list[tuple[int, str]]
    ) -> Block:
        table = np.array(values).reshape(len(lines), self._width)
        return Block(lines, table, table != _EMPTY, said)

    def _parse(self, line: Line) -> tuple[list[float], str]:
        text, separator = line.text, self._layout.separator
        if self._decimal is None:
            self._decimal = _decimal_mark(split(text, separator)[: self._width])
        to_python = _TO_PYTHON[self._decimal or "."]
        if '"' in text or separator == self._decimal:
            cells = [cell.translate(to_python) for cell in split(text, separator)]
        else:
            cells = text.rstrip("\n").translate(to_python).split(separator)
        if self._is_all_numbers and len(cells) == self._width and text[-1] == "\n":
            try:
                row = list(map(float, cells))
            except ValueError:
                return self._parse_with_care(line, cells)
            if math.isfinite(sum(row)):
                return row, ""
        return self._parse_with_care(line, cells)

    def _parse_with_care(self, line: Line, cells: list[str]) -> tuple[list[float], str]:
        text, layout = line.text, self._layout
        try:
            pairs = zip(self._parsers, cells, strict=False)
            row = [parse(cell) if cell else _EMPTY for parse, cell in pairs]
        except ValueError:
            row = [self._cell(text, *each) for each in enumerate(cells[: self._width])]
        comment = ""
        if self._text_columns or len(cells) > self._width:
            comment = self._comment(split(text, layout.separator))
        if not comment and row.count(_EMPTY) == len(row):
            raise ValueError("is blank")
        is_short = any(layout.parsers[len(row) :])
        if is_short and not layout.may_be_short:
            raise ValueError(f"has {len(row)} cells, where the table has {self._width}")
        row += [_EMPTY] * (self._width - len(row))
        for column in layout.required:
            if row[column] == _EMPTY or not math.isfinite(row[column]):
                raise ValueError(f"has no time in column {column + 1}")
        if text[-1] != "\n":
            if is_short or self._ends_in_cut_number(cells):
                raise ValueError("is cut short")
            self._log.notice(line.number, "has no line end; it is kept, but may be cut short")
        if is_short:
            self._short_lines.append(line.number)
        return row, comment

    def _cell(self, text: str, column: int, cell: str) -> float:
        try:
            return self._parsers[column](cell) if cell.strip() else _EMPTY
        except ValueError:
            written = split(text, self._layout.separator)[column].strip()
        hint = f" with {self._decimal!r} for a decimal mark" if _decimal_mark([written]) else ""
        what = f"a number{hint}" if self._parsers[column] is float else "a time"
        raise ValueError(f"column {column + 1} holds {written[:40]!r}, which is not {what}")

    def _comment(self, cells: list[str]) -> str:
        beyond = [cell.strip() for cell in cells[self._width :] if cell.strip()]
        # Several numbers are no comment, but two rows that have run together.
        are_numbers = len(beyond) > 1 and all(map(is_number, beyond))
        if beyond and (are_numbers or not self._layout.ends_in_comment):
            raise ValueError(f"has {len(cells)} cells, where the table has {self._width}")
        texts = [cells[column].strip() for column in self._text_columns if column < len(cells)]
        return "; ".join(filter(None, [*texts, (self._layout.separator or " ").join(beyond)]))

    def _ends_in_cut_number(self, cells: list[str]) -> bool:
        """A number that is cut short is still a number, but it has fewer digits than the rest."""
        column = len(cells) - 1
        if column >= self._width or self._parsers[column] is not float:
            return False
        above = [split(each.text, self._layout.separator) for each in self._recent]
        tails = {_tail(row[column]) for row in above if column < len(row)}
        if not above and column and self._layout.may_be_short:  # an .lvm has one format for all
            tails = {_tail(cells[column - 1])}
        return len(tails) == 1 and _tail(cells[column]) < min(tails)

    def _reject(self, line: Line, fault: str) -> None:
        text = line.text.rstrip("\n")
        if not any(cell.strip() for cell in split(text, self._layout.separator)):
            return
        if text == line.text and (self._recent or self._layout.may_be_short):
            fault = "the file ends in the middle of this row"
        elif not self._log.options.skip_bad_rows:
            raise self._log.error(line.number, f"{fault}. Fix it, or pass --skip-bad-rows.")
        self._log.notice(line.number, f"{fault}, so it is left out: {text.rstrip(chr(0))[:500]!r}")


def as_number(cell: str) -> float | None:
    """With either decimal mark."""
    try:
        return float(cell.translate(_TO_PYTHON["."]).replace(",", "."))
    except ValueError:
        return None


def is_number(cell: str) -> bool:
    return as_number(cell) is not None


def _no_number(cell: str) -> float:
    return _EMPTY


def _decimal_mark(cells: Sequence[str]) -> str | None:
    numbers = "".join(filter(is_number, cells))
    return next((mark for mark in ".," if mark in numbers), None)


def _tail(cell: str) -> int:
    """How many characters follow the whole part of a number."""
    return len(re.sub(r"^[-+]?\d*", "", cell.strip()))
