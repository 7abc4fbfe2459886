"""The mean and the drift of evenly spaced samples, with what their own noise makes of both.

Both are taken under a Hann taper, which almost cancels an oscillation that is cut in mid-cycle.
Their uncertainty comes from the spectrum of what is left, at its lowest frequencies. That may be
white, level off, or go on rising as 1/f. Each such shape counts by how well it fits.
"""

import math
from functools import cache, lru_cache
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from rigctl.common.readings import Floats

FEWEST_SAMPLES = 8
RESOLVED = 3.0
"""A figure this many standard uncertainties from zero is not noise."""

_POINTS, _LAST_ORDER = 2048, 512
_FIRST_ORDER, _FEWEST_ORDERS = 3, 4  # an order is half a cycle in the window
_CLEAR_OF_A_LINE = 16  # orders
_FREEDOM_PER_ORDER = 0.5  # the taper makes neighbours alike
_LINE_RISES_BY = 10.0  # times the power below it
_SLOWEST_WANDER_HZ = 1e-5  # 1/f noise is counted down to about one cycle a day
_SLOWEST_CYCLES = 0.25  # in the window: what is slower counts as wander, and not as scatter
_KNEES = np.array([0.0, 8, 16, 32, 100, 300, 1e4])  # cycles in the window, where 1/f passes white
_CORNERS = np.array(
    [8.0, 12, 16, 24, 32, 48, 64]
)  # likewise, where a level spectrum starts to fall
_PRIORS = np.array([0.4, 0.03, 0.04, 0.05, 0.1, 0.1, 0.2, *[0.012] * 7])


class Trend(NamedTuple):
    """What a window of samples shows. Each `u_` is a standard uncertainty."""

    mean: float
    u_mean: float
    """From the long-term mean, so with the wander that is slower than the window."""
    u_scatter: float
    """The part of that which a longer window can reduce, so without any 1/f noise."""
    drift: float
    """From one end of the window to the other."""
    u_drift: float
    bend: float
    """How far the ends lie above the middle, on a parabola."""
    u_bend: float
    rms: float


class _Basis(NamedTuple):
    """The weights that act on a window of points, and what each shape of noise gives for them."""

    weights: Floats
    """A row each for the mean, the drift, the bend, and then each order of the rest."""
    variances: Floats
    """A row for each shape of noise, and a column for each row of the weights."""


def trend_of(values: NDArray[Any], duration_s: float) -> Trend:
    """At least `FEWEST_SAMPLES`, and all valid."""
    level = float(values.mean(dtype=np.float64))
    departures = values.astype(np.float64) - level
    basis = _basis()
    rows = min(max(len(values) // 2 + 1, _FIRST_ORDER + _FEWEST_ORDERS), _LAST_ORDER + 1)
    found = np.einsum("ij,j", basis.weights[:rows], _on_the_points(departures))
    powers = found[_FIRST_ORDER:] ** 2
    shares, scales = _noise(powers, basis.variances[:, _FIRST_ORDER:])
    variances = basis.variances[:, [0, 0, 1, 2]]
    slower = max(math.log(_SLOWEST_CYCLES / duration_s / _SLOWEST_WANDER_HZ) - 1, 0.0)
    variances[: len(_KNEES), 1] = variances[0, 0]
    variances[: len(_KNEES), 0] += 2 * _KNEES * slower / _POINTS
    u_mean, u_scatter, u_drift, u_bend = np.sqrt(shares * scales @ variances).tolist()
    mean, drift, bend = found[:_FIRST_ORDER].tolist()
    rms = math.sqrt(np.einsum("i,i", departures, departures) / len(values))
    return Trend(level + mean, u_mean, u_scatter, drift, u_drift, bend, u_bend, rms)


def trend_weights() -> Floats:
    """Three rows, which give the mean, the drift and the bend of evenly spaced points."""
    return _basis().weights[:_FIRST_ORDER]


def _on_the_points(values: Floats) -> Floats:
    """Share each sample between its two nearest points. Resampling would alias an oscillation."""
    below, above_share = _places(len(values))
    upper = np.bincount(below, values * above_share, _POINTS)
    shared: Floats = np.bincount(below, values, _POINTS) - upper + np.roll(upper, 1)
    return shared * (_POINTS / len(values))


@lru_cache(maxsize=2)
def _places(samples: int) -> tuple[NDArray[np.intp], Floats]:
    places = np.clip((np.arange(samples) + 0.5) * (_POINTS / samples) - 0.5, 0, _POINTS - 1)
    return places.astype(np.intp), places % 1


def _noise(powers: Floats, shapes: Floats) -> tuple[Floats, Floats]:
    """The chance of each shape, and its size, from as many orders as one shape can describe."""
    orders, priors = _orders_below_a_line(powers), _PRIORS
    if orders < min(_CLEAR_OF_A_LINE, len(powers)):  # these are its skirt, which is not 1/f noise
        priors = np.eye(len(_PRIORS))[0]
    while True:
        ratios = powers[:orders] / shapes[:, :orders] + 1e-60
        scales, freedom = ratios.mean(axis=1), _FREEDOM_PER_ORDER * orders
        fits = -freedom / 2 * (np.log(scales) + np.log(shapes[:, :orders]).mean(axis=1))
        shares = priors * np.exp(fits - fits.max())
        best, counts = shares.argmax(), np.arange(1, orders + 1)
        lowest = ratios[best].cumsum() / counts / scales[best]
        most = (1 + 3 / np.sqrt(2 * _FREEDOM_PER_ORDER * counts)) ** 2
        if orders < 2 * _CLEAR_OF_A_LINE or (lowest < most).all():
            # A size from few orders is uncertain too. This widens it as Student's t does.
            return shares / shares.sum(), scales * (1 + 2 / freedom)
        orders //= 2


def _orders_below_a_line(powers: Floats) -> int:
    """An oscillation that the taper cancels must not pass for noise at lower frequencies."""
    counts = np.arange(1, len(powers) + 1)
    means = powers.cumsum() / counts
    upper = means * (1 + 3 / np.sqrt(_FREEDOM_PER_ORDER * counts))
    best = _FEWEST_ORDERS + int(upper[_FEWEST_ORDERS - 1 :].argmin())
    return best if means[best - 1 :].max() > _LINE_RISES_BY * means[best - 1] else len(powers)


@cache
def _basis() -> _Basis:
    places = (np.arange(_POINTS) + 0.5) / _POINTS
    taper = np.sin(np.pi * places) ** 2
    taper /= taper.sum()
    squares = (2 * places - 1) ** 2
    curves = np.array([np.ones(_POINTS), places - 0.5, squares - taper @ squares])
    fitting = taper * curves / (curves**2 @ taper)[:, None]
    waves = taper * np.cos(np.pi * np.outer(np.arange(_FIRST_ORDER, _LAST_ORDER + 1), places))
    waves -= waves @ curves.T @ fitting
    waves *= np.linalg.norm(taper) / np.linalg.norm(waves, axis=1, keepdims=True)
    weights = np.vstack((fitting, waves))

    cycles = np.arange(2 * _POINTS + 1) / 4
    one_over_f = 1 / np.maximum(cycles, _SLOWEST_CYCLES)
    shapes = [1 + _KNEES[:, None] * one_over_f, 1 / (1 + (cycles / _CORNERS[:, None]) ** 2)]
    densities = np.vstack(shapes) / (2 * _POINTS)
    densities[:, 0] /= 2
    variances = [densities @ np.abs(np.fft.rfft(row, 4 * _POINTS)) ** 2 for row in weights]
    return _Basis(weights, np.array(variances).T)
