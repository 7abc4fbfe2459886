"""Decide what a table's columns hold, but only where the evidence is clear."""

import numpy as np

from calibration.curve import Floats
from calibration.readers.columns import ICE_POINT_K, SKIP, Columns, ambiguity
from calibration.readers.controllers import LARGEST_LOG_OHMS
from calibration.readers.grid import Grid
from calibration.readers.headings import (
    READING,
    RESISTANCE,
    TEMPERATURE,
    UNKNOWN,
    VOLTAGE,
    Heading,
    read_headings,
)

_READINGS = {
    RESISTANCE: ("ohm", "logohm"),
    VOLTAGE: ("volt", "millivolt"),
    READING: ("logohm", "ohm", "volt", "millivolt"),
}
_EXAMPLES = (Columns(("ohm", "kelvin")), Columns(("kelvin", "ohm")))

# Kelvin, and what any silicon diode reads at 10 µA to within the tolerance
_DIODE_K = (1.4, 10, 25, 77, 150, 300, 500)
_DIODE_V = (1.67, 1.40, 1.12, 1.02, 0.88, 0.54, 0.06)
_DIODE_TOLERANCE_V = (0.2, 0.2, 0.15, 0.06, 0.06, 0.07, 0.09)
# Kelvin, and the resistance of platinum over that at the ice point
_PLATINUM_K = (73.15, 173.15, 273.15, 473.15, 773.15, 1123.15)
_PLATINUM_RATIO = (0.1852, 0.6026, 1.0, 1.7586, 2.8098, 3.9048)
_PLATINUM_OHMS = (10, 25, 50, 100, 200, 500, 1000, 2000)
_WARMEST_FALLING_K, _WARMEST_RISING_K = 800, 1500
_HELIUM_K = 10


def detect_columns(grid: Grid) -> tuple[Columns, tuple[str, ...]]:
    """The columns, and a note if the numbers rather than the headings decided them."""
    headings = read_headings(grid)
    layouts = [_named_layout(grid, headings)] if headings else _unnamed_layouts(grid)
    options = [_columns(layout, reading) for layout in layouts for reading in _readings(layout)]
    if all(each.units for each in layouts[0] if each.quantity != SKIP):
        return options[0], ()
    values = {columns: _values(grid, columns) for columns in options}
    standard = [each for each in values if _is_standard_sensor(each, *values[each])]
    # Unless a heading says so, only a diode's own numbers make millivolts likely.
    candidates = [each for each in values if "millivolt" not in each.names] or options
    possible = standard or [each for each in candidates if _is_possible(each, *values[each])]
    if len(possible) == 1 and (standard or headings or _is_cryogenic(*values[possible[0]])):
        return possible[0], (f"Going by the numbers, the columns are {possible[0]}.",)
    likely = possible or [each for each in options if "ohm" in each.names] or options
    raise ambiguity("nothing in the file settles the order and units of its columns", *likely)


def _named_layout(grid: Grid, headings: list[Heading]) -> list[Heading]:
    line = grid.above[-1].number
    if any(each.units == UNKNOWN for each in headings):
        raise ambiguity(f"line {line}: a heading has units that are not read", *_EXAMPLES)
    if any(each.quantity in (RESISTANCE, VOLTAGE) for each in headings):
        headings = [Heading(SKIP) if each.quantity == READING else each for each in headings]
    if not any(each.quantity in _READINGS for each in headings):
        unnamed = [i for i in _data_columns(grid) if headings[i].quantity == SKIP]
        headings = [Heading(READING) if i in unnamed else each for i, each in enumerate(headings)]
    used = [each.quantity == TEMPERATURE for each in headings if each.quantity != SKIP]
    if sorted(used) != [False, True]:
        cause = f"line {line}: the headings do not name just one temperature and one reading"
        raise ambiguity(cause, Columns(("kelvin", SKIP, "ohm")))
    return headings


def _unnamed_layouts(grid: Grid) -> list[list[Heading]]:
    used = _data_columns(grid)
    start = [Heading(SKIP)] * used[0]
    kelvin_first = [*start, Heading(TEMPERATURE), Heading(READING)]
    if len(used) == 2:
        return [[*start, Heading(READING), Heading(TEMPERATURE)], kelvin_first]
    if _third_is_slope(*(grid.numbers(i) for i in used[:3])):
        return [kelvin_first]
    cause = f"has {len(grid.columns)} columns of numbers, and no headings that name them"
    raise ambiguity(cause, Columns(("kelvin", SKIP, "ohm")))


def _data_columns(grid: Grid) -> list[int]:
    """All but a first column that only counts the rows."""
    columns = list(range(len(grid.columns)))
    if len(columns) > 2 and (abs(np.diff(grid.numbers(0))) == 1).all():
        first, second, third = (grid.numbers(i) for i in range(3))
        return columns if _third_is_slope(first, second, third) else columns[1:]
    return columns


def _third_is_slope(first: Floats, second: Floats, third: Floats) -> bool:
    """As in a .tbl, where a diode's is in millivolts."""
    rise, predicted = np.diff(second), np.diff(first) * (third[1:] + third[:-1]) / 2
    agreeing = ((abs(predicted - k * rise) < 0.2 * abs(k * rise)).sum() for k in (1, 1000))
    return bool(max(agreeing) > 0.8 * len(rise))


def _readings(layout: list[Heading]) -> tuple[str, ...]:
    reading = next(each for each in layout if each.quantity in _READINGS)
    return (reading.units,) if reading.units else _READINGS[reading.quantity]


def _columns(layout: list[Heading], reading: str) -> Columns:
    names = {TEMPERATURE: "kelvin", SKIP: SKIP}
    return Columns(tuple(each.units or names.get(each.quantity, reading) for each in layout))


def _values(grid: Grid, columns: Columns) -> tuple[Floats, Floats]:
    """Readings and kelvin, from cold to warm."""
    (reading_at, reading), (kelvin_at, temperature) = columns.reading, columns.temperature
    kelvin = temperature.plain(grid.numbers(kelvin_at))
    order = np.argsort(kelvin)
    return reading.plain(grid.numbers(reading_at))[order], kelvin[order]


def _is_standard_sensor(columns: Columns, readings: Floats, kelvin: Floats) -> bool:
    """Whether the numbers are those of a silicon diode or of platinum, over 50 K or more."""
    if columns.unit == "volt":
        misses_v = abs(readings - np.interp(kelvin, _DIODE_K, _DIODE_V))
        fits = [misses_v < np.interp(kelvin, _DIODE_K, _DIODE_TOLERANCE_V)]
    else:
        is_standardised = kelvin >= _PLATINUM_K[0]
        readings, kelvin = readings[is_standardised], kelvin[is_standardised]
        ratios = np.interp(kelvin, _PLATINUM_K, _PLATINUM_RATIO)
        fits = [abs(readings / ohms - ratios) < 0.03 * ratios + 0.01 for ohms in _PLATINUM_OHMS]
    is_wide = len(kelvin) > 1 and kelvin[-1] - kelvin[0] >= 50
    return is_wide and any(fit.mean() > 0.9 for fit in fits)


def _is_possible(columns: Columns, readings: Floats, kelvin: Floats) -> bool:
    falls = np.sign(np.diff(readings)).sum() < 0
    if kelvin[0] < 0 or kelvin[-1] > (_WARMEST_FALLING_K if falls else _WARMEST_RISING_K):
        return False
    _, quantity = columns.reading
    if quantity.logarithmic:
        return bool(readings.max() < 10**LARGEST_LOG_OHMS)
    if columns.unit == "volt":
        return bool(readings.max() < LARGEST_LOG_OHMS)
    if falls or readings[-1] <= readings[0]:
        return True
    # A metal's resistance tends to zero near 0 K. If that is near -273, these are Celsius.
    vanishes_k = kelvin[0] - readings[0] * np.ptp(kelvin) / (readings[-1] - readings[0])
    return not -1.2 * ICE_POINT_K < vanishes_k < -0.7 * ICE_POINT_K


def _is_cryogenic(readings: Floats, kelvin: Floats) -> bool:
    """A table that starts far above helium temperatures could as well be in millikelvin."""
    return bool(kelvin[0] <= _HELIUM_K and readings[0] > readings[-1])
