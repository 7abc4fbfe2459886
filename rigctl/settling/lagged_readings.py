"""What a slow tail would remember of a run's readings, for each lag that it might have."""

import math
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from rigctl.common.readings import Floats
from rigctl.settling.repair import with_gaps_filled
from rigctl.settling.trend import Trend

LAGS_S = np.geomspace(40, 20_000, 64)
"""Each is a tail's time constant, times one minus its share."""

_BIN_S = 2.0
_FAST_S = 45.0


class Window(NamedTuple):
    """The settled part of one step, as one rise shows it."""

    trend: Trend
    duration_s: float
    lagged_k: Floats
    """At its start, for each lag."""
    unknown_k: Floats
    """How far that may be off, since the time before the first reading is not known."""
    is_early: bool
    """It starts so soon after the change that a drift may be the quick response, and no tail."""


class LaggedReadings:
    """The readings of some channels so far, through a first-order lag of each length."""

    def __init__(self, channels: Sequence[str]) -> None:
        self.channels = list(channels)
        self.time_s = -math.inf
        self._lagged: dict[str, Floats] = {}
        self._first: dict[str, tuple[float, float]] = {}
        """The time and the value of each channel's first valid reading."""

    def add(self, times_s: Floats, rows: Sequence[NDArray[Any]]) -> None:
        """A row of samples for each channel. The first after a gap stands for all of the gap."""
        bins = (times_s - times_s[0]) // _BIN_S
        starts = np.flatnonzero(np.diff(bins, prepend=-1))
        counts = np.diff(starts, append=len(bins))
        ends_s = times_s[starts + counts - 1]
        from_s = times_s[0] if self.time_s == -math.inf else self.time_s
        left = np.exp((np.append(from_s, ends_s) - ends_s[-1]) / LAGS_S[:, None])
        weights = np.diff(left)
        for name, row in zip(self.channels, rows, strict=True):
            means = with_gaps_filled(np.add.reduceat(row, starts, dtype=np.float64) / counts, 1.0)
            if np.isfinite(means[0]):
                self._first.setdefault(name, (from_s, means[0]))
                before = self._lagged.get(name, means[0])
                self._lagged[name] = before * left[:, 0] + np.einsum("ij,j", weights, means)
        self.time_s = float(ends_s[-1])

    def window(
        self, rise: Mapping[str, float], trend: Trend, duration_s: float, lead_s: float
    ) -> Window:
        """For a window that starts at the latest reading, `lead_s` into its step."""
        is_early = lead_s < _FAST_S
        if not rise.keys() <= self._lagged.keys():
            level_k = np.full(len(LAGS_S), trend.mean)
            return Window(trend, duration_s, level_k, level_k, is_early)
        lagged_k = np.sum([weight * self._lagged[name] for name, weight in rise.items()], axis=0)
        first_k = sum(weight * self._first[name][1] for name, weight in rise.items())
        age_s = self.time_s - max(self._first[name][0] for name in rise)
        return Window(trend, duration_s, lagged_k, first_k * np.exp(-age_s / LAGS_S), is_early)
