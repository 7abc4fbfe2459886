"""Lines of text into rows and columns, whatever separates them."""

import csv
import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple, TypeVar

import numpy as np

from calibration.curve import CurveError, Floats
from calibration.readers.numbers import is_number, number_on_line, proven_mark, to_number

Item = TypeVar("Item")

BLANKS = " "
_SEPARATORS = (";", "\t", "|", ",", BLANKS)
_HASH = r"#(?!N/A|[A-Z/0]{3,}[!?])"  # but not a spreadsheet's #N/A, #REF! or #DIV/0!
_COMMENT = re.compile(rf'[\s"]*(?:{_HASH}|[%!*]|//|;\s*[^\W\d])')
_TRAILING_COMMENT = re.compile(rf"\s(?:{_HASH}|!|//).*")
_BLANK_EXPONENT_SIGN = re.compile(r"(?<=[0-9.][EeDd]) (?=[0-9]{2}\b)")  # Fortran's 1.5E 03
_NO_VALUE = re.compile(r"[+-]?(?:nan|inf(?:inity)?|∞|#?n/?a|-+|\?)", re.IGNORECASE)
_LINES_SAMPLED = 200
_MOST_LINES = 200_000
_LONGEST_LINE, _MOST_COLUMNS = 5000, 100


class Line(NamedTuple):
    """One line of a curve file, with its number."""

    number: int
    text: str


class Row(NamedTuple):
    """One line of a curve file, split into cells."""

    line: int
    cells: list[str]

    def cell(self, column: int) -> str:
        return self.cells[column] if column < len(self.cells) else ""


@dataclass(frozen=True)
class Grid:
    """The table of numbers in a curve file, and the text above it."""

    separator: str
    above: list[Line]
    """Titles, headings and comments."""
    rows: list[Row]
    columns: list[int]
    """Those that hold numbers."""
    notes: tuple[str, ...]
    _read: dict[int, Floats] = field(default_factory=dict)

    def numbers(self, at: int) -> Floats:
        """The values of `columns[at]`."""
        column = self.columns[at]
        if column not in self._read:
            mark = self._decimal_mark(column)
            values = [number_on_line(row.cell(column), row.line, mark) for row in self.rows]
            self._read[column] = np.array(values)
        return self._read[column].copy()

    @cached_property
    def _proven_marks(self) -> dict[int, str]:
        marks = {}
        for column in self.columns:
            votes = Counter(proven_mark(row.cell(column)) for row in _sampled(self.rows))
            if votes["."] or votes[","]:
                marks[column] = "." if votes["."] >= votes[","] else ","
        return marks

    def _decimal_mark(self, column: int) -> str:
        if column in self._proven_marks:
            return self._proven_marks[column]
        usual = next(iter(self._proven_marks.values()), "")
        for row in self.rows:
            cell = row.cell(column)
            if (
                is_number(cell)
                and not proven_mark(cell)
                and to_number(cell) != to_number(cell, ",")
            ):
                mark = "," if "," in cell else "."
                if mark != (usual or ("," if mark == "," and self.separator == ";" else ".")):
                    raise CurveError(
                        f"line {row.line}: {cell!r} could hold a decimal mark or a thousands "
                        "separator. Save the numbers with decimal points and no separators"
                    )
                return mark
        return usual or "."


def numbered(text: str) -> list[Line]:
    """The lines that hold more than separators."""
    text = text.replace("\r\n", "\n").replace("\r", "\n")
    if text.count("\n") > _MOST_LINES:
        raise CurveError(f"has over {_MOST_LINES:,} lines, too many for a curve")
    lines = enumerate(text.split("\n"), start=1)
    return [Line(number, line) for number, line in lines if line.strip(' \t\f\xa0,;|"')]


def split(text: str, separator: str) -> list[str]:
    text = text[:_LONGEST_LINE]
    if separator == BLANKS:
        cells = _BLANK_EXPONENT_SIGN.sub("+", text).split()
    else:
        cells = next(csv.reader([text], delimiter=separator, skipinitialspace=True), [])
    return [cell.strip().strip('"') for cell in cells[:_MOST_COLUMNS]]


def read_grid(lines: Sequence[Line]) -> Grid:
    """Text may stand above and below the rows, but only comments among them."""
    content = [
        Line(number, _TRAILING_COMMENT.sub("", text))
        for number, text in lines
        if not _COMMENT.match(text)
    ]
    separator = max(_SEPARATORS, key=lambda each: _separator_score(_sampled(content), each))
    rows = [Row(number, split(text, separator)) for number, text in content]
    layouts = Counter(_layout(row) for row in _sampled(rows) if _is_mostly_numbers(row))
    if not layouts:
        raise CurveError("holds no rows of plain numbers, as a reading and a temperature are")
    columns = max(layouts, key=lambda layout: (layouts[layout], -len(layout)))
    first = next(i for i, row in enumerate(rows) if _is_data(row, columns))
    last = next(i for i in reversed(range(len(rows))) if _is_data(rows[i], columns, at_end=True))
    above = [line for line in lines if line.number < rows[first].line]
    headings = [row.cells for row in rows[:first]]
    beside = [*rows[max(first - 1, 0) : first], *rows[last + 1 : last + 2]]
    notes = tuple(
        f"Line {row.line} is taken as text, not a point." for row in beside if _layout(row)
    )
    rows = [row for row in rows[first : last + 1] if row.cells not in headings[-3:]]
    if separator == BLANKS:  # a missing cell would move the others into the wrong columns
        for row in rows[1:-1]:
            if len(row.cells) != len(columns) and _layout(row) != columns:
                found = " ".join(row.cells)[:60]
                raise CurveError(f"line {row.line}: expected {len(columns)} numbers: {found!r}")
    return Grid(separator, above, rows, list(columns), notes)


def _sampled(items: Sequence[Item]) -> Sequence[Item]:
    return items[:: len(items) // _LINES_SAMPLED + 1]


def _layout(row: Row) -> tuple[int, ...]:
    return tuple(column for column, cell in enumerate(row.cells) if is_number(cell))


def _is_mostly_numbers(row: Row) -> bool:
    layout = _layout(row)
    return len(layout) >= 2 and (layout[0] == 0 or 3 * len(layout) > sum(map(bool, row.cells)))


def _separator_score(lines: Sequence[Line], separator: str) -> tuple[int, int]:
    """Rows of numbers count for a separator, and any other cells in them against it."""
    rows = others = 0
    for number, text in lines:
        row = Row(number, [cell for cell in split(text, separator) if cell])
        if (numbers := len(_layout(row))) >= 2:
            rows += 1
            others += len(row.cells) - numbers
    return rows, -others


def _is_data(row: Row, columns: Sequence[int], *, at_end: bool = False) -> bool:
    """A damaged row counts too, so that it is refused rather than taken for a title."""
    cells = [row.cell(column) for column in columns]
    numbers = sum(map(is_number, cells))
    if at_end and is_number(cells[0]):
        return True
    if numbers and (not cells[0] or any(map(_NO_VALUE.fullmatch, cells))):
        return True
    has_words = any(re.search(r"[^\W\d]{4}", cell) for cell in cells)
    return numbers >= 1 and not has_words and sum(map(_has_digit, cells)) >= 2


def _has_digit(cell: str) -> bool:
    return any(map(str.isdigit, cell))
