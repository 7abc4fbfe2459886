"""What a table's headings say of its columns."""

import re
from typing import NamedTuple

from calibration.readers.columns import SKIP
from calibration.readers.grid import BLANKS, Grid, split

TEMPERATURE, RESISTANCE, VOLTAGE, READING = "temperature", "resistance", "voltage", "reading"
UNKNOWN = "unknown"

_LINES_READ = 3
_DERIVED = re.compile(
    r"\bd ?[rvt]\b|\bd ?\(?(?:log|ln)|(?:ohms?|ω|volts?|\bm?v) ?(?:/|per) ?(?:k|kelvin)\b|"
    r"sensitiv|slope|curvat|dimensionless|err|uncert|sigma|std|dev|resid|delta|δ|±|toler"
)
_OHMS = r"(?:ohms?|ω)"
# For each quantity: the words that name it, then its units. The first that matches is taken.
_QUANTITIES = {
    RESISTANCE: (
        rf"\b(?:r|res|resist\w*|widerstand|\w*{_OHMS}|log ?r|ln ?r)\b",
        {
            UNKNOWN: rf"\bln|\b(?:m|meg|mega|milli|μ|u) ?{_OHMS}\b|log.*\bk|[(\[/]k[)\]]?$",
            "logohm": "log",
            "kilohm": rf"\b(?:k|kilo?) ?{_OHMS}\b",
            "ohm": rf"\b{_OHMS}\b",
        },
    ),
    VOLTAGE: (
        r"\b(?:[mμu]?v|(?:milli|micro)?volt\w*|spannung)\b",
        {UNKNOWN: r"\b[μu]v\b|micro|log", "millivolt": r"\bmv\b|milli", "volt": r"\bv\b|volts?\b"},
    ),
    TEMPERATURE: (
        r"\b(?:t|temp\w*|m?k|(?:milli)?kelvins?|celsius|deg ?c|log ?t)\b|°[cf]",
        {
            UNKNOWN: r"\bln|\b(?:deg)?f\b|fahrenheit|\b[μu]k\b|\b1 ?/",
            "logkelvin": "log",
            "millikelvin": r"\bmk\b|milli",
            "celsius": r"\b(?:deg)?c\b|celsius",
            "kelvin": r"\bk\b|kelvin",
        },
    ),
    READING: (r"\b(?:units?|readings?|measurement|sensor|signal|value)\b", {}),
}


class Heading(NamedTuple):
    """The quantity and the units that a column's heading names."""

    quantity: str
    """TEMPERATURE, RESISTANCE, VOLTAGE, READING or SKIP."""
    units: str | None = None
    """A key of QUANTITIES, UNKNOWN for units that are not read, or None if it gives none."""


def read_headings(grid: Grid) -> list[Heading] | None:
    """One for each column of numbers, if a line just above the rows names a temperature."""
    lines = [_cells(grid, line.text) for line in grid.above[-_LINES_READ:]]
    aligned = [cells for cells in lines if cells]
    for at in reversed(range(len(aligned))):
        headings = [_heading(cell) for cell in aligned[at]]
        if not any(each.quantity == TEMPERATURE for each in headings):
            continue
        above = [_heading(cell) for cell in aligned[at - 1]] if at else []
        if _temperatures(above) == _temperatures(headings):  # names above, and units below
            return [
                _heading(" ".join(pair)) for pair in zip(*aligned[at - 1 : at + 1], strict=True)
            ]
        return headings
    return None


def _temperatures(headings: list[Heading]) -> list[bool]:
    return [each.quantity == TEMPERATURE for each in headings]


def _cells(grid: Grid, text: str) -> list[str] | None:
    """The line's words above each column of numbers, or None if they do not line up."""
    text = re.sub(r"^\s*(?:[#%!*]+|//)", "", text[:1000])
    if re.search(r"\b(?:vs|versus|against)\b", text, re.IGNORECASE):
        return None
    if grid.separator != BLANKS:
        cells = split(text, grid.separator)
        if len(cells) > max(grid.columns) or sum(map(bool, cells)) >= 2:
            return [cells[column] if column < len(cells) else "" for column in grid.columns]
    by_wide_gaps = re.split(r"\s{2,}|\t", text.strip())
    glued = re.sub(r"\s+(?=[(\[/])|(?<=/)\s+|(?<=\blog)\s+", "_", text, flags=re.IGNORECASE)
    for cells in (by_wide_gaps, glued.split(), text.split(",")):
        if len(cells) == len(grid.columns):
            return cells
    return None


def _heading(cell: str) -> Heading:
    spaced = re.sub(r"(?<=[a-z]{3})(?=[A-Z])", " ", cell)  # TempK
    text = re.sub(r"[_\s]+|(?<=log)10", " ", spaced.casefold())
    if not _DERIVED.search(text):
        for quantity, (names, units) in _QUANTITIES.items():
            if re.search(names, text):
                found = (name for name, pattern in units.items() if re.search(pattern, text))
                return Heading(quantity, next(found, None))
    return Heading(SKIP)
