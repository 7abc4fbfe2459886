"""How fast the rig is cooling, and how long it has to go."""

import math
from collections import deque
from dataclasses import dataclass

import numpy as np

from rigctl.common.readings import Floats

_POINT_S = 10.0
_FIT_S = 1200.0
_LEAST_FIT_S = 120.0
_ALMOST_COLD = 1.1  # times the base temperature


@dataclass(frozen=True)
class CooldownEstimate:
    """A cooling rate, and the time left."""

    rate_k_per_h: float
    to_base_s: float | None
    """None unless the rig is plainly cooling, and 0 once it is cold."""


class Cooldown:
    """The last 20 minutes of the cooler's thermometer, and a forecast from them."""

    def __init__(self, base_k: float) -> None:
        self._base_k = base_k
        self._points: deque[tuple[float, float]] = deque(maxlen=round(_FIT_S / _POINT_S))
        self._kelvins: list[float] = []
        self._next_point_s = _POINT_S

    def add(self, time_s: float, kelvin: float) -> None:
        self._kelvins.append(kelvin)
        if time_s >= self._next_point_s:
            if not math.isnan(mean_k := sum(self._kelvins) / len(self._kelvins)):
                self._points.append((time_s, mean_k))
            self._kelvins, self._next_point_s = [], time_s + _POINT_S

    def estimate(self) -> CooldownEstimate | None:
        """Safe from any thread."""
        points = np.array(self._points.copy())
        if len(points) < _LEAST_FIT_S / _POINT_S:
            return None
        times_s, kelvins = points[:, 0] - points[-1, 0], points[:, 1]
        rate_k_per_s = float(np.polyfit(times_s, kelvins, 1)[0])
        if kelvins[-1] <= _ALMOST_COLD * self._base_k:
            return CooldownEstimate(rate_k_per_s * 3600, 0.0)
        (progress_per_s, left), covariance = np.polyfit(times_s, _effort(kelvins), 1, cov=True)
        is_cooling = progress_per_s < -5 * math.sqrt(covariance[0, 0])
        left = max(left - _effort(np.array([self._base_k]))[0], 0.0)
        return CooldownEstimate(
            rate_k_per_s * 3600, float(-left / progress_per_s) if is_cooling else None
        )


def _effort(kelvins: Floats) -> Floats:
    """The integral of heat capacity over cooling power, which falls evenly with time.

    The shapes are copper's, and a typical cryocooler's. Their sizes cancel.
    """
    grid_k = np.linspace(0.5, 400, 800)
    capacity = grid_k**3 / (grid_k**3 + 90.0**3)
    effort: Floats = np.interp(kelvins, grid_k, np.cumsum(capacity / np.sqrt(grid_k)))
    return effort
