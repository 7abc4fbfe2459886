"""Tell a temperature from the cooler's ripple on it, by least squares."""

import math

import numpy as np

from rigctl.common.readings import Floats

_HARMONICS = 3


def blind_mean_weights(ripple_hz: float | None, rate_hz: float, plain_samples: int) -> Floats:
    """Weights that average one ripple period, with no response to the ripple or its harmonics.

    A plain mean will not do, as a period is no whole number of samples: a 1 s mean aliases
    1.2 Hz to 0.2 Hz, where a PID would chase it.
    """
    if ripple_hz is None:
        return np.full(plain_samples, 1 / plain_samples)
    return _fit(ripple_hz, rate_hz, math.ceil(rate_hz / ripple_hz), trend_order=0)[0]  # type: ignore[no-any-return]


def amplitude_weights(ripple_hz: float, rate_hz: float) -> Floats:
    """Rows that give the sine and cosine parts of the ripple and its first harmonic."""
    trend_order = 3  # a warming rig must not pass for ripple
    fit = _fit(ripple_hz, rate_hz, math.ceil(3 * rate_hz / ripple_hz), trend_order)
    return fit[trend_order + 1 : trend_order + 5]


def _fit(ripple_hz: float, rate_hz: float, samples: int, trend_order: int) -> Floats:
    angles = 2 * np.pi * ripple_hz / rate_hz * np.arange(samples)
    columns = [np.linspace(-1, 1, samples) ** power for power in range(trend_order + 1)]
    for harmonic in range(1, _HARMONICS + 1):
        columns += [np.sin(harmonic * angles), np.cos(harmonic * angles)]
    return np.linalg.pinv(np.array(columns).T).astype(np.float64)
