"""Learn the cooler's ripple, and say whether it is still there."""

import math
from enum import Enum, auto

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from rigctl.common.readings import Floats, Singles
from rigctl.measurement.ripple import RippleMeter
from rigctl.measurement.ripple_search import HEATER_K_PER_W, find_ripple
from rigctl.rig.protection_tables import CoolerTable

_SHORTEST_S, _LONGEST_S = 10.0, 20.0  # of samples to learn from
_RETRY_S, _RELEARN_S = 5.0, 90.0
_RETUNE_SHARE = 0.003
_SEEN_SIGMAS, _GONE_SIGMAS = 5.0, 4.0
_SEEN_SHARE, _GONE_SHARE = 0.5, 0.35  # of the expected size
_MOST_GROWTH = 3.0
_HEAT_CAPACITY_POWER = 2  # of temperature, for cold copper. It shrinks the ripple


class Sighting(Enum):
    """What the latest few seconds show of the ripple."""

    SEEN = auto()
    GONE = auto()
    UNCLEAR = auto()
    """Noise, warmth or a heater would hide it, or it has never been found."""
    INVALID = auto()


class RippleTracker:
    """The frequency and size of the ripple on the cooler's sensor, as last measured.

    Its methods take the samples since the last gap, with a row for each channel.
    """

    def __init__(
        self, table: CoolerTable, stated_hz: float, row: int, heaters: slice, rate_hz: float
    ) -> None:
        self._table, self._row, self._heaters, self._rate_hz = table, row, heaters, rate_hz
        self.frequency_hz = self._stated_hz = stated_hz
        self._meter = RippleMeter(stated_hz, rate_hz)
        self._is_learnt = False
        self._size_k = (table.least_ripple_k or 0.0) / _GONE_SHARE
        self._scatter_k = 0.0
        self._learnt_at_k = table.ripple_below_k

    def learn(self, values: Singles) -> float:
        """Measure the ripple, if it can be seen. Return the seconds until the next try."""
        samples = round(_LONGEST_S * self._rate_hz)
        if values.shape[1] < samples:
            samples = round(_SHORTEST_S * self._rate_hz)
        kelvin = values[self._row, -samples:]
        if len(kelvin) < max(samples, self._meter.samples):
            return _RETRY_S
        if kelvin[-1] > self._table.ripple_below_k:
            return _RETRY_S
        known_hz = self.frequency_hz if self._is_learnt else None
        heaters_w = values[self._heaters, -samples:]
        line = find_ripple(kelvin, heaters_w, self._rate_hz, self._stated_hz, known_hz)
        if line is None or line.amplitude < (self._table.least_ripple_k or 0.0):
            return _LONGEST_S if samples > _SHORTEST_S * self._rate_hz + 1 else _RETRY_S
        if abs(line.frequency_hz / self.frequency_hz - 1) > _RETUNE_SHARE:
            self.frequency_hz = line.frequency_hz
            self._meter = RippleMeter(line.frequency_hz, self._rate_hz)
        # Their scatter holds all that passes for ripple in a short look, such as the pipe's swings.
        looks = sliding_window_view(kelvin, self._meter.samples)[:: round(self._rate_hz / 2)]
        self._scatter_k = 1.5 * _middle(np.abs(self._meter.amplitudes(looks) - line.amplitude))
        self._size_k, self._learnt_at_k = line.amplitude, _middle(kelvin)
        was_learnt, self._is_learnt = self._is_learnt, True
        return _RELEARN_S if was_learnt else _SHORTEST_S

    def look(self, values: Singles) -> Sighting:
        meter = self._meter
        if values.shape[1] < meter.samples:
            return Sighting.INVALID
        if not self._size_k:
            return Sighting.UNCLEAR
        tail = values[self._row, -meter.samples :]
        size_k, noise_k = meter.measure(tail)
        if math.isnan(size_k):
            return Sighting.INVALID
        kelvin = float(tail[-1])
        if not kelvin > 0:
            kelvin = _middle(tail)
        growth = (self._learnt_at_k / kelvin) ** _HEAT_CAPACITY_POWER
        least_k = self._size_k * min(growth, 1)
        noise_k = max(noise_k, self._scatter_k)
        swings_w = meter.amplitudes(values[self._heaters, -meter.samples :]).tolist()
        if any(HEATER_K_PER_W * swing_w > max(size_k, least_k) for swing_w in swings_w):
            return Sighting.UNCLEAR
        if size_k > max(_SEEN_SHARE * least_k, _SEEN_SIGMAS * noise_k):
            is_plausible = size_k < _MOST_GROWTH * self._size_k * max(growth, 1)
            return Sighting.SEEN if is_plausible else Sighting.UNCLEAR
        is_gone = size_k < min(_GONE_SHARE * least_k, least_k - _GONE_SIGMAS * noise_k)
        is_cold = kelvin <= self._table.ripple_below_k
        return Sighting.GONE if is_gone and is_cold else Sighting.UNCLEAR


def _middle(values: Floats | Singles) -> float:
    """The median of the valid values, or 0. NumPy's own is ten times slower."""
    valid = np.sort(values[np.isfinite(values)])
    return float(valid[len(valid) // 2]) if len(valid) else 0.0
