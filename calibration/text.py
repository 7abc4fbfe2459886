"""The one place where a user's text file becomes a string."""

import codecs
import locale
from contextlib import suppress
from pathlib import Path

_LARGEST_BYTES = 10_000_000
_WORKBOOK_MARKS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")


class UnreadableTextError(ValueError):
    """The error for a file that cannot be read as text."""


def read_text(path: Path) -> str:
    """Read a file as Notepad or Excel may have saved it. Lines come back ending in LF."""
    try:
        with path.open("rb") as file:
            content = file.read(_LARGEST_BYTES + 1)
    except OSError as error:
        raise UnreadableTextError(f"{path}: cannot be read: {error.strerror}") from error
    if len(content) > _LARGEST_BYTES:
        raise UnreadableTextError(f"{path}: is over 10 MB, too large to be the right file")
    if content.startswith(_WORKBOOK_MARKS):
        raise UnreadableTextError(f"{path}: is a workbook or an archive; save it as CSV or text")
    try:
        text = _decode(content)
    except UnicodeError as error:
        raise UnreadableTextError(f"{path}: is not text; save it as UTF-8") from error
    if "\0" in text:
        raise UnreadableTextError(f"{path}: is not text; save it as UTF-8")
    text = text.lstrip("\ufeff").rstrip("\x1a")  # DOS ended a file with Ctrl-Z
    return text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")


def _decode(content: bytes) -> str:
    if content.startswith((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE)):
        return content.decode("utf-32")
    if content.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return content.decode("utf-16")
    for high_bytes, encoding in ((content[1::2], "utf-16-le"), (content[::2], "utf-16-be")):
        if high_bytes.count(0) > 0.7 * len(high_bytes):
            return content.decode(encoding)
    # On Windows the locale's encoding is the code page that Notepad and Excel call ANSI.
    for encoding in ("utf-8", locale.getencoding(), "cp1252"):
        with suppress(UnicodeError):
            return content.decode(encoding)
    return content.decode("latin-1")
