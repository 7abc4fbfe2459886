"""Learn a section's slow tail, and from that how much of its temperature rise is still to come.

The model: a share of every change in the rise arrives late, with one time constant. The late part
has then reached the measured rise, passed through a first-order lag. Each pair of share and time
constant so predicts the drift within each step, and counts by how well it did. The levels of the
steps are not used, so a true hysteresis cannot be mistaken for lag.
"""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cache, cached_property, lru_cache
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from rigctl.common.readings import Floats
from rigctl.settling.repair import with_gaps_filled
from rigctl.settling.trend import Trend, trend_weights

Weights = dict[str, float]
"""A quantity as a weighted sum of channels."""

_LAGS_S = np.geomspace(40, 20_000, 64)  # each is a time constant times one minus the share
_SHARES = np.concatenate((-np.geomspace(0.2, 0.002, 16), [0], np.geomspace(0.002, 0.7, 100)))[
    :, None
]
_USUAL_LAGS_S = 200.0, 2000.0  # a faster or a slower tail needs evidence
_UNUSUAL = np.clip(_LAGS_S, *_USUAL_LAGS_S) / _LAGS_S
_LOG_PRIOR = np.log(np.gradient(_SHARES, axis=0)) - 2 * np.abs(np.log(_UNUSUAL))
_DRIFT_MISFIT, _REMAINDER_MISFIT = 0.05, 0.15  # as shares: no real tail is one exponential
_LEAST_NOISE = 1e-6  # of the rise
_MOST_SURPRISE = 12.0  # χ² of one window
_LEAST_WIDENING = 1.5  # of the variances, since wander carries over from one window to the next
_SEEN_CHANCE = 0.995
_BIN_S = 2.0
_NOISES_KEPT = 20


class Window(NamedTuple):
    """The settled part of one step, as one rise shows it."""

    trend: Trend
    duration_s: float
    lagged_k: Floats
    """At its start, for each lag."""
    unknown_k: Floats
    """How far that may be off, since the time before the first reading is not known."""


class Remainder(NamedTuple):
    """What must be added to a window's mean to give the steady state."""

    kelvin: float
    u_k: float
    drift_k: float
    """The drift across the window that the tail explains."""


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
        left = np.exp((np.append(from_s, ends_s) - ends_s[-1]) / _LAGS_S[:, None])
        weights = np.diff(left)
        for name, row in zip(self.channels, rows, strict=True):
            means = with_gaps_filled(np.add.reduceat(row, starts, dtype=np.float64) / counts, 1.0)
            if np.isfinite(means[0]):
                self._first.setdefault(name, (from_s, means[0]))
                before = self._lagged.get(name, means[0])
                self._lagged[name] = before * left[:, 0] + np.einsum("ij,j", weights, means)
        self.time_s = float(ends_s[-1])

    def window(self, rise: Mapping[str, float], trend: Trend, duration_s: float) -> Window:
        """For a window that starts at the latest reading."""
        if not rise.keys() <= self._lagged.keys():
            level_k = np.full(len(_LAGS_S), trend.mean)
            return Window(trend, duration_s, level_k, level_k)
        lagged_k = np.sum([weight * self._lagged[name] for name, weight in rise.items()], axis=0)
        first_k = sum(weight * self._first[name][1] for name, weight in rise.items())
        age_s = self.time_s - max(self._first[name][0] for name in rise)
        return Window(trend, duration_s, lagged_k, first_k * np.exp(-age_s / _LAGS_S))


@dataclass(frozen=True)
class SlowTail:
    """The evidence so far on one section's tail.

    Each array has a row for each share and a column for each lag. They are the sums of a least
    squares fit, whose one free number is how far the tail had come at the first reading.
    """

    misfits: Floats | float = 0.0
    products: Floats | float = 0.0
    squares: Floats | float = 1.0
    count: int = 0
    noises_k: tuple[float, ...] = ()
    """The uncertainty of the drift in each of the latest windows."""

    @property
    def is_seen(self) -> bool:
        """Whether the share is plainly not zero."""
        chances, shares = self._fit[0].sum(axis=1), _SHARES[:, 0]
        return bool(max(chances[shares > 0].sum(), chances[shares < 0].sum()) > _SEEN_CHANCE)

    def given(self, window: Window) -> "SlowTail":
        """A window that no pair explains, as when a section dries out, counts for little."""
        tail = self._with(window, 1.0)
        surprise = tail._least_misfit - self._least_misfit
        return self._with(window, surprise / _MOST_SURPRISE) if surprise > _MOST_SURPRISE else tail

    def remainder(self, window: Window) -> Remainder:
        """Give the window first, if it is to count as evidence too."""
        (late, drift, _), (chances, start, start_variance) = (
            _responses(window.duration_s),
            self._fit,
        )
        behind_k = window.lagged_k - window.trend.mean + start * window.unknown_k
        each_k = -behind_k * late
        mean_k = float((chances * each_k).sum())
        spreads_k2 = (each_k - mean_k) ** 2 + start_variance * (window.unknown_k * late) ** 2
        u_k = math.hypot(math.sqrt((chances * spreads_k2).sum()), _REMAINDER_MISFIT * mean_k)
        if not self.is_seen:  # no correction is made without evidence
            mean_k, u_k = 0.0, math.hypot(mean_k, u_k)
        return Remainder(mean_k, u_k, float((chances * behind_k * drift).sum()))

    def share_and_time(self) -> tuple[float, float] | None:
        """The share and its time constant in seconds, if both are known to about a third."""
        chances = self._fit[0]
        if not self.count or chances[_SHARES[:, 0] > 0].sum() < _SEEN_CHANCE:
            return None
        found = []
        for values in (np.abs(_SHARES) + 1e-9, _LAGS_S / (1 - _SHARES)):
            mean = float((chances * np.log(values)).sum())
            if (chances * (np.log(values) - mean) ** 2).sum() > 0.3**2:
                return None
            found.append(math.exp(mean))
        return found[0], found[1]

    def _with(self, window: Window, widening: float) -> "SlowTail":
        trend, (_, *responses) = window.trend, _responses(window.duration_s)
        misfits, products, squares = self.misfits, self.products, self.squares
        # A window that looks very quiet by chance must not outweigh the rest.
        noises_k = (*self.noises_k[-_NOISES_KEPT:], trend.u_drift)
        least_k = max(float(np.percentile(noises_k, 35)), _LEAST_NOISE * abs(trend.mean), 1e-9)
        seen = (trend.drift, trend.u_drift), (trend.bend, trend.u_bend)
        for (seen_k, noise_k), response in zip(seen, responses, strict=True):
            u_k = math.hypot(max(noise_k, least_k), _DRIFT_MISFIT * seen_k) * math.sqrt(widening)
            misfit = (seen_k - (window.lagged_k - trend.mean) * response) / u_k
            by_start = window.unknown_k * response / u_k
            misfits, products = misfits + misfit**2, products + misfit * by_start
            squares = squares + by_start**2
        return SlowTail(misfits, products, squares, self.count + len(seen), noises_k)

    @cached_property
    def _least_misfit(self) -> float:
        return float(np.min(self.misfits - self.products**2 / self.squares))

    @cached_property
    def _fit(self) -> tuple[Floats, Floats, Floats]:
        """The chance of each pair, and with it the free number and that number's variance."""
        squares = np.asarray(self.squares)
        start = self.products / squares
        misfits = self.misfits - self.products * start
        widening = max(self._least_misfit / max(self.count, 1), _LEAST_WIDENING)
        logs = _LOG_PRIOR - (misfits / widening + np.log(squares)) / 2
        chances = np.exp(logs - logs.max())
        return chances / chances.sum(), start, widening / squares


@lru_cache(maxsize=2)
def _responses(duration_s: float) -> list[Floats]:
    """A window's mean, drift and bend, for each kelvin that the lagged rise is above its mean."""
    log_lengths, table = _decays()
    logs = np.log(duration_s * (1 - _SHARES) / _LAGS_S)
    decays = [np.interp(logs, log_lengths, row) for row in table]
    return [_SHARES * each / (1 - _SHARES * decays[0]) for each in decays]


@cache
def _decays() -> tuple[Floats, Floats]:
    """The trend of a decay from 1, by the logarithm of the window's length in time constants."""
    log_lengths, weights = np.linspace(-13, 6, 800), trend_weights()
    places = (np.arange(weights.shape[1]) + 0.5) / weights.shape[1]
    return log_lengths, np.array([weights @ np.exp(-places * n) for n in np.exp(log_lengths)]).T
