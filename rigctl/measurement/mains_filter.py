"""Keep mains hum out of the samples, when a DAQ's conversions are averaged down to them.

A 20 ms mean cancels 50 Hz and its harmonics, but leaves 16 % of 60 Hz, which then shows at 10 Hz.
A correction from the 60 ms before each sample removes that too, and flattens the band to 7 Hz.
It adds no delay: a sample still stands for the middle of its own 20 ms.
"""

from functools import cache

import numpy as np

from rigctl.common.readings import RECORD_RATE_HZ, Floats

_SAMPLES = 4  # that the filter spans: the present one, and those before it
_FLAT_TO_HZ = 7.0
_MAINS_HZ, _MAINS_WITHIN_HZ = 60.0, 0.6
_FEWEST_CONVERSIONS = 8  # in a sample: with fewer, a harmonic of the mains aliases into the band
_PASS_WEIGHT, _STOP_WEIGHT, _EXACT_WEIGHT = 8.0, 30.0, 1e6  # of errors in gain, against noise
_MOST_SPREADS = 2.5  # no wave below 8 Hz, and no hum, needs a correction as large as this


class MainsFilter:
    """The filter for some channels, with what it remembers of their latest conversions."""

    def __init__(self, channels: int, factor: int) -> None:
        """`factor` conversions make one sample."""
        self._weights = _correction_weights(factor)
        self._earlier_v = np.full((channels, _SAMPLES - 1, _SAMPLES), np.nan)

    def corrections_v(self, groups_v: Floats, spreads_v: Floats) -> Floats:
        """What to add to each plain mean. `spreads_v` is the rms of its conversions about it.

        After a jump, such as a broken lead, the filter would ring. The mean then stays plain.
        """
        samples = groups_v.shape[1]
        parts_v = np.concatenate((self._earlier_v, groups_v @ self._weights), axis=1)
        self._earlier_v = parts_v[:, samples:]
        found_v = parts_v[:, :samples, 0].copy()
        for age in range(1, _SAMPLES):
            found_v += parts_v[:, age : age + samples, age]
        return np.where(np.abs(found_v) <= _MOST_SPREADS * spreads_v, found_v, 0.0)


@cache
def _correction_weights(factor: int) -> Floats:
    """A column for each sample, the oldest first. They are the filter less the plain mean."""
    if factor < _FEWEST_CONVERSIONS:
        return np.zeros((factor, _SAMPLES))
    # The filter is a weighted sum of earlier 20 ms means, so that it cancels 50 Hz as they do.
    count = _SAMPLES * factor
    starts = np.unique(np.linspace(0, count - factor, 8 * _SAMPLES).round())
    places = np.arange(count)[:, None] - starts
    means = ((places >= 0) & (places < factor)) / factor
    times_s = (np.arange(count) - count + (factor + 1) / 2) / (factor * RECORD_RATE_HZ)
    band_hz = np.linspace(0, _FLAT_TO_HZ, 15)
    mains_hz = np.outer([1, 2, 3], _MAINS_HZ + np.linspace(-1, 1, 5) * _MAINS_WITHIN_HZ).ravel()
    band, mains = (2 * np.pi * np.outer(hz, times_s) for hz in (band_hz, mains_hz))
    stop_weights = _STOP_WEIGHT * (_MAINS_HZ / mains_hz[:, None]) ** 2
    wanted = [  # each is some rows that act on the filter, and what they should give
        (_EXACT_WEIGHT * np.ones((1, count)), _EXACT_WEIGHT),
        (_EXACT_WEIGHT * RECORD_RATE_HZ * times_s[None], 0.0),
        (_PASS_WEIGHT * np.cos(band), _PASS_WEIGHT),
        (_PASS_WEIGHT * np.sin(band), 0.0),
        (stop_weights * np.cos(mains), 0.0),
        (stop_weights * np.sin(mains), 0.0),
    ]
    system = np.vstack([*(rows @ means for rows, _ in wanted), 0.1 * np.sqrt(factor) * means])
    targets = np.concatenate(
        [*(np.full(len(rows), each) for rows, each in wanted), np.zeros(count)]
    )
    weights: Floats = means @ np.linalg.lstsq(system, targets)[0]
    weights[-factor:] -= 1 / factor
    return np.ascontiguousarray(weights.reshape(_SAMPLES, factor).T)
