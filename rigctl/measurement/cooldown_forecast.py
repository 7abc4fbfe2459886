"""How fast the rig is cooling, and how long it has to go."""

import math
from collections import deque
from dataclasses import dataclass

import numpy as np

from rigctl.common.readings import Floats

Course = list[tuple[float, float]]
"""The seconds at which a cooldown first reached each lower temperature, and those kelvin."""

_Times = tuple[float, float, float]
"""The likeliest, the least and the most seconds that are left."""

_POINT_S, _FIT_S, _LEAST_FIT_S = 10.0, 1200.0, 120.0
_ALMOST_COLD, _IN_THE_TAIL = 1.1, 3.0  # times the base temperature
_COURSE_FALLS, _HAS_BEGUN, _HAS_WARMED = 0.99, 0.95, 1.3  # ratios of temperatures
_UNSEEN_TAIL_S = 12 * 3600.0  # loosely joined parts can hold a cold head back for this long
_SEEN_TAIL_S = 2 * 3600.0  # a time constant this long is that tail itself
_LEAST_BLIND_S = 900.0  # a shorter time would be all tail, and says nothing
_PACE_WITHIN = 2.0  # times, between the two halves of the fit, or two cooldowns


@dataclass(frozen=True)
class CooldownEstimate:
    """A cooling rate, and the time left."""

    rate_k_per_h: float
    to_base_s: float | None
    """The likeliest. None unless the rig is plainly cooling and it can be told, and 0 once cold."""
    range_s: tuple[float, float] | None = None
    """The soonest and the latest."""
    is_cooling: bool = False

    @property
    def time_left(self) -> str:
        if self.range_s:
            least_h, most_h = (each / 3600 for each in self.range_s)
            places = int(most_h < 10)
            return f"{least_h:.{places}f} to {most_h:.{places}f} h"
        return (
            "cold" if self.to_base_s == 0 else "cannot tell" if self.is_cooling else "not cooling"
        )


class Cooldown:
    """The cooler's thermometer through a cooldown, and a forecast from it."""

    def __init__(self, base_k: float) -> None:
        self._base_k, self._cold_k = base_k, _ALMOST_COLD * base_k
        self._points: deque[tuple[float, float]] = deque(maxlen=round(_FIT_S / _POINT_S))
        self._kelvins: list[float] = []
        self._next_point_s = _POINT_S
        self._course: Course = []
        self.earlier: Course = []
        """The latest cooldown that got cold. It may be set from another run."""

    def add(self, time_s: float, kelvin: float) -> None:
        self._kelvins.append(kelvin)
        if time_s >= self._next_point_s:
            if not math.isnan(median_k := float(np.median(self._kelvins))):
                self._points.append((time_s, median_k))
                self._follow(time_s)
            elif self._points and time_s - self._points[-1][0] > _LEAST_FIT_S:
                self._points.clear()  # the sensor has failed
            self._kelvins, self._next_point_s = [], (time_s // _POINT_S + 1) * _POINT_S

    def estimate(self, *, is_loaded: bool = False) -> CooldownEstimate | None:
        """A rig under load is not on its way to base. Safe from any thread."""
        points, course = np.array(self._points.copy()), self._course.copy()
        if len(points) < _LEAST_FIT_S / _POINT_S:
            return None
        times_s, kelvins = points[:, 0] - points[-1, 0], points[:, 1]
        (rate_k_per_s, _), covariance = np.polyfit(times_s, kelvins, 1, cov=True)
        rate_k_per_h, now_k = float(rate_k_per_s) * 3600, float(np.median(kelvins[-5:]))
        if now_k <= self._cold_k:
            return CooldownEstimate(rate_k_per_h, 0.0)
        is_plain = rate_k_per_s < -5 * math.sqrt(covariance[0, 0]) - 1e-9
        has_fallen = rate_k_per_s < 0 and now_k < _HAS_BEGUN * np.median(kelvins[:5])
        if is_loaded or not (is_plain or has_fallen):
            return CooldownEstimate(rate_k_per_h, None)
        found = None
        if course and (now_k < _HAS_BEGUN * course[0][1] or now_k < _IN_THE_TAIL * self._base_k):
            found = self._by_earlier([*course, (points[-1, 0], now_k)]) or self._by_model(
                times_s, kelvins, (now_k - self._base_k) / -float(rate_k_per_s)
            )
        if found is None:
            return CooldownEstimate(rate_k_per_h, None, is_cooling=True)
        left_s, least_s, most_s = map(float, found)
        return CooldownEstimate(rate_k_per_h, left_s, (least_s, most_s), is_cooling=True)

    def _follow(self, time_s: float) -> None:
        kelvin = float(
            np.median([self._points[-n][1] for n in range(1, min(len(self._points), 5) + 1)])
        )
        course = self._course
        if not course or kelvin > min(course[0][1], _HAS_WARMED * course[-1][1]):
            self._course = [(time_s, kelvin)]
        elif course[-1][1] > self._cold_k and kelvin <= max(
            _COURSE_FALLS * course[-1][1], self._cold_k
        ):
            course.append((time_s, kelvin))
            top_k = max(2 * self._base_k, _HAS_BEGUN * self.earlier[0][1] if self.earlier else 0)
            if kelvin <= self._cold_k and course[0][1] > top_k:
                self.earlier = course.copy()

    def _by_earlier(self, course: Course) -> _Times | None:
        """The time that it had left from here, and the same at the pace of this one so far."""
        if not self.earlier:
            return None
        (now_s, now_k), from_k = course[-1], _HAS_BEGUN * min(course[0][1], self.earlier[0][1])
        if now_k >= from_k:
            return None
        then_s = _reached_s(self.earlier, now_k) - _reached_s(self.earlier, from_k)
        pace = (now_s - _reached_s(course[:-1], from_k) + _LEAST_FIT_S) / (then_s + _LEAST_FIT_S)
        if not 1 / _PACE_WITHIN < pace < _PACE_WITHIN:
            return None
        least_s, left_s, most_s = (
            self.earlier[-1][0] - _reached_s(self.earlier, now_k * share)
            for share in (0.98, 1, 1.02)
        )
        most_s = 1.25 * max(pace, 1) * most_s + _LEAST_FIT_S
        return pace * left_s, 0.8 * min(pace, 1) * least_s, most_s

    def _by_model(self, times_s: Floats, kelvins: Floats, time_constant_s: float) -> _Times | None:
        efforts = _effort(kelvins)
        progress_per_s, left = np.polyfit(times_s, efforts - _effort(np.array([self._cold_k])), 1)
        left_s = max(float(-left / progress_per_s), 0.0)
        if kelvins[-1] < _IN_THE_TAIL * self._base_k and time_constant_s > _SEEN_TAIL_S:
            excess = np.median(kelvins[-5:]) - self._base_k
            tail_s = time_constant_s * math.log(excess / (self._cold_k - self._base_k))
            return tail_s, 0.4 * min(left_s, tail_s), 2 * tail_s + time_constant_s / 2
        half = len(times_s) // 2
        first, second = (
            np.polyfit(times_s[s], efforts[s], 1)[0] for s in (np.s_[:half], np.s_[half:])
        )
        if left_s < _LEAST_BLIND_S or not _PACE_WITHIN * first < second < first / _PACE_WITHIN:
            return None
        return left_s, 0.5 * left_s, 1.5 * left_s + _UNSEEN_TAIL_S


def _reached_s(course: Course, kelvin: float) -> float:
    times_s, kelvins = zip(*reversed(course), strict=True)
    return float(np.interp(kelvin, kelvins, times_s))


def _effort(kelvins: Floats) -> Floats:
    """The integral of heat capacity over cooling power, which falls evenly with time.

    The shapes are copper's, and a typical cryocooler's. Their sizes cancel.
    """
    grid_k = np.linspace(0.5, 400, 800)
    capacity = grid_k**3 / (grid_k**3 + 90.0**3)
    effort: Floats = np.interp(kelvins, grid_k, np.cumsum(capacity / np.sqrt(grid_k)))
    return effort
