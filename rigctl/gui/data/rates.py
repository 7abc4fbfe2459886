"""How fast each channel is changing."""

import math

import numpy as np

from rigctl.common.readings import Floats, Singles
from rigctl.gui.data.history import History

_QUICK_S, _SLOW_S = 30.0, 300.0
_FEWEST_SAMPLES = 8
_AGREEMENT = 4.0  # standard uncertainties


def rates_per_min(history: History) -> Floats:
    """Over half a minute, or over five where noise alone could explain the difference.

    A warm thermometer is so noisy that half a minute cannot even tell the sign. A channel with an
    invalid sample in the last half minute has NaN.
    """
    slow = history.latest(_SLOW_S)
    quick = slow[:, -max(round(_QUICK_S * history.rate_hz), 1) :]
    if quick.shape[1] < max(_QUICK_S / 3 * history.rate_hz, _FEWEST_SAMPLES):
        return np.full(len(slow), math.nan)
    weights = _slope_weights(quick.shape[1], history.rate_hz)
    quick_per_min = _apply(weights, quick)
    slow_per_min = _apply(_slope_weights(slow.shape[1], history.rate_hz), slow)
    # Second differences see white noise, six times over in variance, and hardly any signal.
    noise = np.diff(quick, 2).std(axis=1) / math.sqrt(6)
    agree = np.abs(slow_per_min - quick_per_min) <= _AGREEMENT * noise * np.linalg.norm(weights)
    return np.where(agree, slow_per_min, quick_per_min)


def _slope_weights(samples: int, rate_hz: float) -> Floats:
    time_min = (np.arange(samples) - (samples - 1) / 2) / rate_hz / 60
    tapered = time_min * np.hanning(samples)  # or the cooler's ripple would read as a drift
    weights: Floats = tapered / (time_min @ tapered)
    return weights


def _apply(weights: Floats, values: Singles) -> Floats:
    slopes: Floats = np.einsum("cs,s->c", values, weights)
    return slopes
