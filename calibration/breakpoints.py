"""Curves of straight lines between breakpoints, as a Lake Shore controller draws them."""

import numpy as np
from numpy.typing import ArrayLike

from calibration.curve import Curve, Floats, Unit, log10_or_low

_END_TOLERANCE = 1e-8  # a reading printed from an end point must still be on the curve


class BreakpointCurve(Curve):
    """A curve made of straight lines between breakpoints.

    `x` and `y` are strictly monotonic, in the units in which the lines are straight.

    Each of `gaps` is an `x` between two breakpoints that have no line between them.
    """

    def __init__(
        self,
        x: Floats,
        y: Floats,
        unit: Unit,
        *,
        log_reading: bool,
        log_kelvin: bool = False,
        gaps: ArrayLike = (),
    ) -> None:
        self.unit = unit
        self._log_reading = log_reading
        self._log_kelvin = log_kelvin
        gaps_x = np.asarray(gaps, dtype=np.float64)
        gaps_y = np.interp(gaps_x, *_rising_table(x, y))
        nothing = np.full(len(gaps_x), np.nan)
        self._forward = _rising_table(np.append(x, gaps_x), np.append(y, nothing))
        self._backward = _rising_table(np.append(y, gaps_y), np.append(x, nothing))
        low, high = float(x.min()), float(x.max())
        self.reading_range = (10**low, 10**high) if log_reading else (low, high)

    def kelvin(self, reading: ArrayLike) -> Floats:
        return _look_up(reading, self._forward, self._log_reading, self._log_kelvin)

    def reading(self, kelvin: ArrayLike) -> Floats:
        return _look_up(kelvin, self._backward, self._log_kelvin, self._log_reading)


def _rising_table(x: Floats, y: Floats) -> tuple[Floats, Floats]:
    order = np.argsort(x, kind="stable")
    x, y = np.pad(x[order], 1, mode="edge"), np.pad(y[order], 1, mode="edge")
    x[0] -= max(abs(x[0]), 1) * _END_TOLERANCE
    x[-1] += max(abs(x[-1]), 1) * _END_TOLERANCE
    return x, y


def _look_up(given: ArrayLike, table: tuple[Floats, Floats], log_in: bool, log_out: bool) -> Floats:
    x = log10_or_low(given) if log_in else np.asarray(given, dtype=np.float64)
    y: Floats = np.interp(x, *table, left=np.nan, right=np.nan)
    return 10.0**y if log_out else y
