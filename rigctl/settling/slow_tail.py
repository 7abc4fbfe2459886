"""Learn a section's slow tail, and from that how much of its temperature rise is still to come.

The model: a share of every change in the rise arrives late, with one time constant. The late part
has then reached the measured rise, passed through a first-order lag. Each pair of share and time
constant so predicts the drift within each step, and counts by how well it did. The levels of the
steps are not used, so a true hysteresis cannot be mistaken for lag.
"""

import math
from dataclasses import dataclass, field
from functools import cache, cached_property, lru_cache
from typing import NamedTuple

import numpy as np

from rigctl.common.readings import Floats
from rigctl.settling.lagged_readings import LAGS_S, Window
from rigctl.settling.trend import RESOLVED, trend_weights

_SHARES = np.concatenate((-np.geomspace(0.2, 0.002, 16), [0], np.geomspace(0.002, 0.7, 100)))[
    :, None
]
_USUAL_LAGS_S = 200.0, 2000.0  # a faster or a slower tail needs evidence
_UNUSUAL = np.clip(LAGS_S, *_USUAL_LAGS_S) / LAGS_S
_LOG_PRIOR = np.log(np.gradient(_SHARES, axis=0)) - 2 * np.abs(np.log(_UNUSUAL))
_DRIFT_MISFIT, _REMAINDER_MISFIT = 0.05, 0.15  # as shares: no real tail is one exponential
_LEAST_NOISE = 1e-6  # of the rise
_MOST_SURPRISE = 12.0  # χ² of one window
_LEAST_WIDENING = 1.5  # of the variances, since wander carries over from one window to the next
_SEEN_CHANCE = 0.995
_SLOWER = int(np.searchsorted(LAGS_S, 5000))
_SLOWER_WITHIN = 0.75  # of the share: a standard uncertainty for that of a second, slower tail
_NOISES_KEPT = 20


class Remainder(NamedTuple):
    """What must be added to a window's mean to give the steady state."""

    kelvin: float
    u_k: float
    drift_k: float
    """The drift across the window that the tail explains."""


class _Fit(NamedTuple):
    """The chance of each pair of share and lag, and with it the free numbers."""

    chances: Floats
    free: Floats
    covariance: Floats
    least_misfit: float

    def predict(self, parts: Floats) -> tuple[float, float]:
        """The mean and the variance of one of `_predictions`."""
        each = parts[0] + (self.free * parts[1:]).sum(axis=0)
        mean = float((self.chances * each).sum())
        variances = (parts[1:, None] * self.covariance * parts[1:]).sum(axis=(0, 1))
        return mean, float((self.chances * ((each - mean) ** 2 + variances)).sum())


@dataclass(frozen=True)
class SlowTail:
    """The evidence so far on one section's tail.

    Each array ends in a row for each share and a column for each lag. They are the sums of a least
    squares fit with two free numbers, each in units of its likely size: how far the tail had come
    at the first reading, and the share of a second tail that is much slower.
    """

    misfits: Floats = field(default_factory=lambda: np.zeros(_LOG_PRIOR.shape))
    products: Floats = field(default_factory=lambda: np.zeros((2, 1, 1)))
    squares: Floats = field(default_factory=lambda: np.eye(2)[:, :, None, None])
    count: int = 0
    noises_k: tuple[float, ...] = ()
    """The uncertainty of the drift in each of the latest windows."""

    @property
    def is_seen(self) -> bool:
        """Whether the share is plainly not zero."""
        chances, shares = self._fit.chances.sum(axis=1), _SHARES[:, 0]
        return bool(max(chances[shares > 0].sum(), chances[shares < 0].sum()) > _SEEN_CHANCE)

    def given(self, window: Window) -> "SlowTail":
        """A window that no pair explains, as when a section dries out, counts for little."""
        if window.is_early and abs(window.trend.drift) > RESOLVED * window.trend.u_drift:
            return self
        tail = self._with(window, 1.0)
        surprise = tail._fit.least_misfit - self._fit.least_misfit
        return self._with(window, surprise / _MOST_SURPRISE) if surprise > _MOST_SURPRISE else tail

    def remainder(self, window: Window) -> Remainder:
        """By one time constant. Give the window first, if it is to count as evidence too."""
        late, drift, _ = _predictions(window)
        mean_k, variance_k2 = self._fit.predict(-late)
        u_k = math.hypot(math.sqrt(variance_k2), _REMAINDER_MISFIT * mean_k)
        if not self.is_seen:  # no correction is made without evidence
            mean_k, u_k = 0.0, math.hypot(mean_k, u_k)
        return Remainder(mean_k, u_k, self._fit.predict(drift)[0])

    def u_of_a_slower_k(self, window: Window) -> float:
        """What a second, much slower tail adds to the remainder's uncertainty, if there is one."""
        if not self.is_seen:
            return 0.0
        late = _predictions(window)[0]
        one_k, one_k2 = self._fit.predict(late)
        two_k, two_k2 = self._fit_with_slower.predict(late)
        return math.sqrt(max(two_k2 - one_k2, 0.0) + (two_k - one_k) ** 2)

    def share_and_time(self) -> tuple[float, float] | None:
        """The share and its time constant in seconds, if both are known to about a third."""
        chances = self._fit.chances
        if not self.count or chances[_SHARES[:, 0] > 0].sum() < _SEEN_CHANCE:
            return None
        found = []
        for values in (np.abs(_SHARES) + 1e-9, LAGS_S / (1 - _SHARES)):
            mean = float((chances * np.log(values)).sum())
            if (chances * (np.log(values) - mean) ** 2).sum() > 0.3**2:
                return None
            found.append(math.exp(mean))
        return found[0], found[1]

    def _with(self, window: Window, widening: float) -> "SlowTail":
        trend, (_, *predictions) = window.trend, _predictions(window)
        misfits, products, squares = self.misfits, self.products, self.squares
        # A window that looks very quiet by chance must not outweigh the rest.
        noises_k = (*self.noises_k[-_NOISES_KEPT:], trend.u_drift)
        least_k = max(float(np.percentile(noises_k, 35)), _LEAST_NOISE * abs(trend.mean), 1e-9)
        seen = (trend.drift, trend.u_drift), (trend.bend, trend.u_bend)
        for (seen_k, noise_k), predicted in zip(seen, predictions, strict=True):
            u_k = math.hypot(max(noise_k, least_k), _DRIFT_MISFIT * seen_k) * math.sqrt(widening)
            misfit, by_free = (seen_k - predicted[0]) / u_k, predicted[1:] / u_k
            misfits, products = misfits + misfit**2, products + misfit * by_free
            squares = squares + by_free[:, None] * by_free
        return SlowTail(misfits, products, squares, self.count + len(seen), noises_k)

    @cached_property
    def _fit(self) -> _Fit:
        return self._solve(np.array([1.0, 0.0])[:, None, None])

    @cached_property
    def _fit_with_slower(self) -> _Fit:
        return self._solve(np.ones((2, 1, 1)))

    def _solve(self, are_used: Floats) -> _Fit:
        (a, b), (_, d) = self.squares * are_used * are_used[:, None]
        d = np.maximum(d, 1.0)
        determinant = np.maximum(a * d - b * b, 1.0)
        inverse = np.array([[d, -b], [-b, a]]) / determinant * are_used
        free = (inverse * self.products).sum(axis=1)
        misfits = self.misfits - (free * self.products).sum(axis=0)
        widening = max(misfits.min() / max(self.count, 1), _LEAST_WIDENING)
        logs = _LOG_PRIOR - (misfits / widening + np.log(determinant)) / 2
        chances = np.exp(logs - logs.max())
        return _Fit(chances / chances.sum(), free, widening * inverse, float(misfits.min()))


def _predictions(window: Window) -> list[Floats]:
    """The tail's part in the mean, the drift and the bend: as it is, and for each free number."""
    behind_k = window.lagged_k - window.trend.mean
    slower_k = _SLOWER_WITHIN * behind_k[_SLOWER]
    return [
        np.array(
            [
                behind_k * each,
                window.unknown_k * each,
                np.broadcast_to(slower_k * each[:, [_SLOWER]], each.shape),
            ]
        )
        for each in _responses(window.duration_s)
    ]


@lru_cache(maxsize=2)
def _responses(duration_s: float) -> list[Floats]:
    """A window's mean, drift and bend, for each kelvin that the lagged rise is above its mean."""
    log_lengths, table = _decays()
    logs = np.log(duration_s * (1 - _SHARES) / LAGS_S)
    decays = [np.interp(logs, log_lengths, row) for row in table]
    return [_SHARES * each / (1 - _SHARES * decays[0]) for each in decays]


@cache
def _decays() -> tuple[Floats, Floats]:
    """The trend of a decay from 1, by the logarithm of the window's length in time constants."""
    log_lengths, weights = np.linspace(-13, 6, 800), trend_weights()
    places = (np.arange(weights.shape[1]) + 0.5) / weights.shape[1]
    return log_lengths, np.array([weights @ np.exp(-places * n) for n in np.exp(log_lengths)]).T
