"""Smooth curves through points. Each is tabulated finely, so that all convert equally fast."""

from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from calibration.breakpoints import BreakpointCurve
from calibration.curve import Floats, Unit

_TABLE_POINTS = 2**15
_NEAREST_POINTS = 4


class TurnsBackError(ValueError):
    """The error for a spline that is not monotonic between two of its points."""

    def __init__(self, interval: int) -> None:
        self.interval = interval


def monotonic_cubic(readings: Floats, kelvin: Floats, unit: Unit) -> BreakpointCurve:
    """PCHIP. A resistor that falls with temperature is nearly straight in log-log, so uses that."""
    from scipy.interpolate import PchipInterpolator

    logs = unit == "ohm" and bool(kelvin[-1] < kelvin[0])
    x, y = (np.log10(readings), np.log10(kelvin)) if logs else (readings, kelvin)
    cubic = PchipInterpolator(x, y)
    fine_x, fine_y = _straightened(*_tabulate(x, y, lambda at: np.asarray(cubic(at))))
    return BreakpointCurve(*_joined(fine_x, fine_y), unit, log_reading=logs, log_kelvin=logs)


def lagrangian(x: Floats, kelvin: Floats, unit: Unit, *, log_reading: bool) -> BreakpointCurve:
    """The cubic through the four nearest points, or a straight line where that would turn back."""
    count = min(_NEAREST_POINTS, len(x))
    first = np.clip(np.arange(len(x) - 1) - 1, 0, len(x) - count)[:, None]

    def polynomial(at: Floats) -> Floats:
        total = np.zeros_like(at)
        for i in range(count):
            others = [first + j for j in range(count) if j != i]
            weights = [(at - x[other]) / (x[first + i] - x[other]) for other in others]
            total += kelvin[first + i] * np.prod(weights, axis=0)
        return total

    fine_x, fine_k = _straightened(*_tabulate(x, kelvin, polynomial))
    return BreakpointCurve(*_joined(fine_x, fine_k), unit, log_reading=log_reading)


def cubic_spline(
    readings: Floats, kelvin: Floats, curvature: Floats, unit: Unit
) -> BreakpointCurve:
    """`curvature` is the second derivative of kelvin at each point."""
    low, width = readings[:-1, None], np.diff(readings)[:, None]

    def spline(at: Floats) -> Floats:
        after = (at - low) / width
        before = 1 - after
        line = before * kelvin[:-1, None] + after * kelvin[1:, None]
        bow = (before**3 - before) * curvature[:-1, None] + (after**3 - after) * curvature[1:, None]
        return np.asarray(line + bow * width**2 / 6)

    fine_x, fine_k = _tabulate(readings, kelvin, spline)
    if (turns := _turns_back(fine_k)).any():
        raise TurnsBackError(int(turns.argmax()))
    return BreakpointCurve(*_joined(fine_x, fine_k), unit, log_reading=False)


def _tabulate(x: Floats, y: Floats, function: Callable[[Floats], Floats]) -> tuple[Floats, Floats]:
    """A row for each interval, with both of its ends."""
    fine_x = np.linspace(x[:-1], x[1:], np.clip(_TABLE_POINTS // len(x), 2, 1024), axis=1)
    fine_y = function(fine_x)
    fine_y[:, 0], fine_y[:, -1] = y[:-1], y[1:]
    return fine_x, fine_y


def _turns_back(fine_y: Floats) -> NDArray[np.bool_]:
    direction = np.sign(fine_y[-1, -1] - fine_y[0, 0])
    return np.asarray((np.diff(fine_y) * direction <= 0).any(axis=1))


def _straightened(fine_x: Floats, fine_y: Floats) -> tuple[Floats, Floats]:
    turns = _turns_back(fine_y)
    fine_y[turns] = np.linspace(fine_y[turns, 0], fine_y[turns, -1], fine_y.shape[1], axis=1)
    return fine_x, fine_y


def _joined(fine_x: Floats, fine_y: Floats) -> tuple[Floats, Floats]:
    return np.append(fine_x[:, :-1], fine_x[-1, -1]), np.append(fine_y[:, :-1], fine_y[-1, -1])
