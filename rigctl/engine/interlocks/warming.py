"""Signs of a stopped cooler that need no ripple: a warming that the heaters do not explain."""

import math
from collections import deque
from itertools import islice, pairwise
from statistics import median

import numpy as np

from rigctl.common.readings import Floats
from rigctl.measurement.sample_buffer import SampleBuffer
from rigctl.rig.protection_tables import CoolerTable

_WARMING_SHARE = 0.02
_LOOKS_IN_LEVEL = 10  # a warm Cernox is noisy
_NOISE_STEPS = 3.0
_AFTER_HEATING_S = 120.0  # stored heat is still spreading
_PERIOD_S = 10.0  # of the slowest sine
_PERIODS, _COLD_PERIODS = 12, 4  # of steady load
_STEADY_SHARE, _STEADY_W = 0.1, 0.001


class Warming:
    """The course of the cooler's sensor, beside that of the heaters."""

    def __init__(self, table: CoolerTable, row: int, recent: SampleBuffer, rate_hz: float) -> None:
        self._table, self._row, self._recent = table, row, recent
        self._second = round(rate_hz)
        file = recent.rig.file
        loops = {loop.heater for loop in file.loop.values()}
        self._is_loops = np.array([name in loops for name in file.heater], dtype=bool)
        self._history_k: deque[float] = deque(maxlen=60)
        self._looks_k: list[float] = []
        self._coldest_k, self._warmest_k = math.inf, 0.0
        self._unloaded_from_s = 0.0
        self.has_cooled = False
        """Whether the latest look showed a clear fall from the warmest since `start_again`."""

    def start_again(self) -> None:
        self._looks_k, self._coldest_k, self._warmest_k = [], math.inf, 0.0

    def forget_rise(self) -> None:
        """After a restart, the sensor is for a while still warmer than before the stop."""
        self._history_k.clear()

    def note_heating(self, now_s: float) -> None:
        self._unloaded_from_s = now_s + _AFTER_HEATING_S

    def has_begun(self, kelvin: float) -> bool:
        """Whether the sensor is warming at all. After a pulse of heat it is already falling."""
        history_k = self._history_k
        if not history_k or kelvin <= history_k[-1]:
            return False
        return kelvin > min(islice(reversed(history_k), 8)) + self._table.warming_k / 5

    def remember(self, kelvin: float) -> None:
        self._history_k.append(kelvin)

    def evidence(self, kelvin: float, now_s: float) -> str | None:
        """Take a look. Return the warming that shows a stop, if there is one."""
        is_unloaded = now_s >= self._unloaded_from_s
        if self._is_creeping_up(kelvin, is_unloaded) or self._has_risen(kelvin, is_unloaded):
            load = "with no load" if is_unloaded else "under a steady load"
            return f"{self._table.sensor} has warmed to {kelvin:.3g} K {load}"
        return None

    def _margin_k(self, kelvin: float) -> float:
        return self._table.warming_k + _WARMING_SHARE * kelvin

    def _is_creeping_up(self, kelvin: float, is_unloaded: bool) -> bool:
        """With no load, a rise counts however slow it is."""
        self.has_cooled = False
        self._looks_k.append(kelvin)
        if not is_unloaded:
            self._coldest_k = math.inf
        if len(self._looks_k) < _LOOKS_IN_LEVEL:
            return False
        looks_k, self._looks_k = self._looks_k, []
        level_k = median(looks_k)
        step_k = median(abs(after - before) for before, after in pairwise(looks_k))
        margin_k = self._margin_k(level_k) + _NOISE_STEPS * step_k
        self._coldest_k = min(self._coldest_k, level_k)
        self._warmest_k = max(self._warmest_k, level_k)
        self.has_cooled = level_k < self._warmest_k - margin_k
        has_warmed = level_k > self._coldest_k + margin_k
        if has_warmed or self.has_cooled:
            self._coldest_k = self._warmest_k = level_k
        return has_warmed

    def _has_risen(self, kelvin: float, is_unloaded: bool) -> bool:
        """Within two minutes, and by more than the load explains."""
        history_k = self._history_k
        if not history_k or kelvin <= history_k[-1]:
            return False
        coldest_k = min(history_k)
        if kelvin < coldest_k + self._margin_k(coldest_k):
            return False
        is_cold = coldest_k < self._table.ripple_below_k
        if is_cold and is_unloaded:  # no single look decides, as it may hold a spike
            coldest_k = sorted(history_k)[:2][-1]
            return history_k[-1] > coldest_k + self._margin_k(coldest_k)
        levels_k = self._levels_under_steady_load_k()
        if len(levels_k) < _COLD_PERIODS:
            return False
        if is_cold:  # so little heat capacity settles in seconds
            before_k, now_k = np.fmax.reduce(levels_k[:2], axis=None), levels_k[-1, -2:].min()
        elif len(levels_k) == _PERIODS:  # the answer to an earlier load slows down: this speeds up
            means_k, half = levels_k.mean(axis=1), _PERIODS // 2
            before_k, now_k = means_k[:half].max() + 2 * np.ptp(means_k[:half]), means_k[-1]
        else:
            return False
        return bool(now_k > before_k + self._margin_k(before_k))

    def _levels_under_steady_load_k(self) -> Floats:
        """The sensor in each second, with a row for each period since the load last changed."""
        values, period = self._recent.unbroken, round(_PERIOD_S) * self._second
        periods = min(values.shape[1] // period, _PERIODS)
        if not periods:
            return np.empty((0, 0))
        values = values[:, -periods * period :].reshape(len(values), periods, period)
        loads_w = _valid_mean(values[self._recent.heater_rows])
        for first in range(periods):
            changes_w = loads_w[:, first:] - loads_w[:, [first]]
            # A loop gives way when the cooler stops.
            changes_w[self._is_loops] = np.maximum(changes_w[self._is_loops], 0)
            allowed_w = _STEADY_SHARE * loads_w[:, first].sum() + _STEADY_W
            if (np.abs(changes_w).sum(axis=0) <= allowed_w).all():
                return _valid_mean(
                    values[self._row, first:].reshape(periods - first, -1, self._second)
                )
        return np.empty((0, 0))


def _valid_mean(values: np.typing.NDArray[np.float32]) -> Floats:
    """Along the last axis, and NaN where fewer than half are valid."""
    counts = np.isfinite(values).sum(axis=-1)
    means: Floats = np.nansum(values, axis=-1) / np.where(
        2 * counts > values.shape[-1], counts, np.nan
    )
    return means
