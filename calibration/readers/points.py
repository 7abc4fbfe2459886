"""A file's points, checked and put in order."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from calibration.curve import CurveError, Floats, Unit
from calibration.readers.columns import Columns
from calibration.readers.grid import Grid

COLDEST_K, WARMEST_K = 1e-4, 2500.0
READING_LIMITS = {"ohm": (1e-6, 1e12), "volt": (-100.0, 100.0)}

_CLOSEST = 1e-10  # of a value: points nearer than this cannot be told apart after a logarithm
_FINEST_ROUNDING = 6


@dataclass(frozen=True)
class Points:
    """The checked points of a curve file.

    They are strictly monotonic, by rising reading, in plain ohms or volts and in kelvin.
    """

    readings: Floats
    kelvin: Floats
    unit: Unit
    rows: NDArray[np.intp]
    """Where each point is in the grid."""
    notes: tuple[str, ...]

    @property
    def falls(self) -> bool:
        return bool(self.kelvin[-1] < self.kelvin[0])


def read_points(grid: Grid, columns: Columns) -> Points:
    (reading_at, reading), (kelvin_at, temperature) = columns.reading, columns.temperature
    if max(reading_at, kelvin_at) >= len(grid.columns):
        raise CurveError(f"has {len(grid.columns)} columns of numbers, too few for '{columns}'")
    x, y = grid.numbers(reading_at), grid.numbers(kelvin_at)
    lines = np.array([row.line for row in grid.rows])
    used = len(np.trim_zeros((x != 0) | (y != 0), "b"))  # a controller pads its curves with zeros
    rows = np.unique(np.column_stack([x, y])[:used], axis=0, return_index=True)[1]
    if len(rows) < 2:
        raise CurveError("needs two different points at least")
    if np.allclose(x, y, rtol=1e-4, atol=0):
        raise CurveError(f"line {lines[0]}: the reading only repeats the temperature, in every row")
    _check_range(temperature.plain(y[rows]), lines[rows], (COLDEST_K, WARMEST_K), "K")
    _check_range(reading.plain(x[rows]), lines[rows], READING_LIMITS[columns.unit], columns.unit)
    direction = 1 if np.sign(np.diff(y[rows])).sum() >= 0 else -1
    rows = rows[np.lexsort((direction * y[rows], x[rows]))]
    _check_order(x[rows], direction * y[rows], lines[rows], strictly=False)
    distinct = rows
    rows, x_merged = _merge_repeats(rows, y[rows], x[rows], _rounding(y))
    x[rows] = x_merged
    rows, y_merged = _merge_repeats(rows, x[rows], y[rows], _rounding(x))
    readings, kelvin = reading.plain(x[rows]), temperature.plain(y_merged)
    _check_order(readings, direction * kelvin, lines[rows], strictly=True)
    notes = grid.notes
    if len(rows) < len(distinct):
        first = lines[np.setdiff1d(distinct, rows)].min()
        notes += (f"Rounding repeats values, first at line {first}: each repeat is one point.",)
    return Points(readings, kelvin, columns.unit, rows, notes)


def _check_range(
    values: Floats, lines: NDArray[np.intp], limits: tuple[float, float], unit: str
) -> None:
    impossible = np.flatnonzero((values < limits[0]) | (values > limits[1]))
    if len(impossible):
        at = impossible[lines[impossible].argmin()]
        raise CurveError(f"line {lines[at]}: no thermometer has a point at {values[at]:g} {unit}")


def _check_order(x: Floats, y: Floats, lines: NDArray[np.intp], *, strictly: bool) -> None:
    """Both should rise."""
    if strictly:
        wrong = (np.diff(x) <= _CLOSEST * abs(x[1:])) | (np.diff(y) <= _CLOSEST * abs(y[1:]))
    else:
        wrong = np.diff(y) < 0
    if not wrong.any():
        return
    at = int(wrong.argmax())
    # Of the two points, blame the one that is out of order with more of the others.
    clashes = [((x - x[i]) * (y - y[i]) < 0).sum() for i in (at, at + 1)]
    blamed, other = (at, at + 1) if clashes[0] > clashes[1] else (at + 1, at)
    raise CurveError(
        f"line {lines[blamed]}: the curve is not monotonic: this point and that of "
        f"line {lines[other]} are out of order, or repeat a value"
    )


def _rounding(values: Floats) -> float:
    """The last decimal place in use."""
    for places in range(1, _FINEST_ROUNDING + 1):
        if (np.round(values, places) == values).all():
            return 10.0**-places
    return 0.0


def _merge_repeats(
    rows: NDArray[np.intp], rounded: Floats, other: Floats, rounding: float
) -> tuple[NDArray[np.intp], Floats]:
    """Make one point of each run of equal values that rounding explains."""
    starts = np.flatnonzero(np.diff(rounded, prepend=np.inf))
    if len(starts) in (1, len(rows)):
        return rows, other
    steps = np.pad(abs(np.diff(rounded[starts])), 1, constant_values=np.inf)
    is_explained = np.minimum(steps[:-1], steps[1:]) < 2.5 * rounding
    keep, merged = np.ones(len(rows), bool), other.copy()
    ends = np.append(starts[1:], len(rows))
    for start, end in zip(starts[is_explained], ends[is_explained], strict=True):
        keep[start + 1 : end] = False
        if start:  # the ends stay where they are, so that the curve loses no range
            merged[start] = other[-1] if end == len(rows) else other[start:end].mean()
    return rows[keep], merged[keep]
