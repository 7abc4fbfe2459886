"""What the first lines of a bare table tell: its separator, its columns and their names."""

import re
from collections import Counter
from dataclasses import dataclass
from functools import lru_cache
from typing import NamedTuple

from rigctl.labview.lines import Line, Lines, cell_at, split
from rigctl.labview.log import Log
from rigctl.labview.rows import Parser, is_number
from rigctl.labview.stamps import is_stamp, stamp_s
from rigctl.labview.time_column import seconds_in_column

Cells = list[str]

_LINES_SAMPLED = 300
_LEAST_NUMBER_SHARE = 0.1  # of a column's cells; the rest are then faults, and not comments
_COMMON_UNITS = {"s", "sec", "ms", "min", "K", "V", "mV", "W", "mW", "ohm", "Ω", "kPa", "°C"}
_NAME_AND_UNITS = re.compile(r"(.+?)\s*[(\[]([^()\[\]]*)[)\]]")
_TEXT_HEADING = re.compile(r"(?i)comment|note|remark|event|status")
_MEANT_AS_NUMBER = re.compile(r"[-+(]?\d[\d.,'\s]*[-)]?")


class TableColumn(NamedTuple):
    """The name, units and kind of one column of a plain table."""

    heading: str
    name: str
    """The heading without its units."""
    units: str
    parser: Parser | None
    """None for text."""


@dataclass(frozen=True)
class TableShape:
    """The structure of a plain table, as found from its first lines."""

    separator: str | None
    columns: list[TableColumn]
    heading_line: str
    """Empty if the table has no names."""
    first_rows: list[Cells]


def read_shape(log: Log, lines: Lines) -> TableShape:
    """Take the lines above the data. Those that are not names or units become notes."""
    sample = [line for line in lines.peek(_LINES_SAMPLED) if line.text.strip()]
    separator = _separator_of(log, sample)
    rows = [cells for line in sample if _is_data(cells := _cells(line, separator))]
    if not rows:
        raise log.error(None, "holds no rows of numbers")
    width = _width(rows)
    above = []
    for line in lines:
        if _starts_data(cells := _cells(line, separator), width):
            lines.put_back(line)
            break
        if any(cells):
            above.append(line)
    log.header += [line.text for line in above]
    headings = [line for line in above if _is_heading(_cells(line, separator), width)][-2:]
    if len(headings) == 2 and not _are_units(_cells(headings[1], separator)):
        del headings[0]
    for line in above:
        if line not in headings:
            log.note(0.0, line.text.strip())
            log.notice(line.number, "is above the table, and is kept as a note")
    names = _names(headings[0], separator) if headings else []
    units = _cells(headings[1], separator) if headings[1:] else []
    rows = [row for row in rows if _starts_data(row, width)]
    columns = [_column(index, names, units, rows) for index in range(max(width, len(names)))]
    if not rows or (names and any(column.parser for column in columns[len(names) :])):
        raise log.error(above[-1].number, f"names {len(names)} columns, but {width} follow")
    return TableShape(separator, columns, headings[0].text if headings else "", rows)


def _separator_of(log: Log, sample: list[Line]) -> str | None:
    """The first that makes numbers of most rows. A comma is last: it may be a decimal mark."""
    texts = [line.text.strip() for line in sample]
    numeric = [text for text in texts if re.match(r'"?[-+.]?\d', text)]
    if numeric and all(is_number(text) and "," in text for text in numeric):
        if len(numeric) == len(texts):
            problem = f"{numeric[0]!r} could be one number or two: add a row of names"
            raise log.error(sample[0].number, problem)
        return "," if any("," in text for text in texts if text not in numeric) else "\t"
    for separator in ("\t", ";", None, ","):
        rows = [_cells(line, separator) for line in sample]
        rows = [row for row in rows if len(row) > 1 and _is_data(row)]
        if separator is None:  # a space may also follow a comma, or part a date from its time
            rows = [row for row in rows if all(map(_parser_of, row)) and row[0][-1] != ","]
        if rows and 2 * len(rows) >= len(numeric):
            return separator
    return "\t"


def _cells(line: Line, separator: str | None) -> Cells:
    return [cell.strip() for cell in split(line.text, separator)]


@lru_cache(maxsize=2**14)  # each sampled cell is asked about several times
def _parser_of(cell: str) -> Parser | None:
    """1,234.5 and (7) count as numbers here, so that they are refused and not taken for notes."""
    if is_stamp(cell):
        return stamp_s
    return float if is_number(cell) or _MEANT_AS_NUMBER.fullmatch(cell) else None


def _numbers_over_words(cells: Cells) -> int:
    return sum(1 if _parser_of(cell) else -1 for cell in cells if cell)


def _is_data(cells: Cells) -> bool:
    return any(cells) and _numbers_over_words(cells) >= 0


def _starts_data(cells: Cells, width: int) -> bool:
    """Not a lone date, nor `Fill 70`, nor `time 1 2 3`; but a first row with a bad cell does."""
    if not _is_data(cells) or (sum(map(bool, cells)) == 1 and len(cells) < width):
        return False
    if _parser_of(cells[0]) or not cells[0]:
        return True
    is_setting = len(cells) < width or not any(re.search(r"\d[.,]\d", each) for each in cells[1:])
    if is_setting and not _numbers_over_words(cells):
        return False
    return not seconds_in_column(*_name_and_units(cells[0]))


def _width(rows: list[Cells]) -> int:
    """That of most rows, less the empty cells that they all end in."""
    lengths = Counter(map(len, reversed(rows)))
    ((width, _),) = lengths.most_common(1)
    return max(index + 1 for row in rows for index, cell in enumerate(row[:width]) if cell)


def _is_heading(cells: Cells, width: int) -> bool:
    return sum(map(bool, cells)) >= max(width - 1, min(width, 2)) and not _parser_of(cells[0])


def _are_units(cells: Cells) -> bool:
    filled = list(filter(None, cells))
    return all(cell[0] in "([" for cell in filled) or not _COMMON_UNITS.isdisjoint(filled)


def _names(line: Line, separator: str | None) -> Cells:
    text = line.text.lstrip("#% ")
    if separator is None and '"' not in text:
        return re.findall(r"\S+(?: [(\[][^)\]]*[)\]])?", text)
    names = _cells(Line(line.number, text), separator)
    while names and not names[-1]:
        names.pop()
    return names


def _name_and_units(heading: str) -> tuple[str, str]:
    match = _NAME_AND_UNITS.fullmatch(heading)
    return (match[1], match[2]) if match else (heading, "")


def _column(index: int, names: Cells, units_row: Cells, rows: list[Cells]) -> TableColumn:
    heading = cell_at(names, index) or f"column {index + 1}"
    name, units = _name_and_units(heading)
    votes = Counter(_parser_of(cell) for row in rows if (cell := cell_at(row, index)))
    parser: Parser | None = float
    if votes[stamp_s] > votes.total() / 2:
        parser = stamp_s
    elif votes[float] < _LEAST_NUMBER_SHARE * votes.total() or (
        _TEXT_HEADING.match(name) and votes[None] >= votes[float]
    ):
        parser = None
    return TableColumn(heading, name, units or cell_at(units_row, index).strip("()[]-"), parser)
