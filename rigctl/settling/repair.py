"""Replace the few samples of a signal that are spikes or have no value."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

_SPIKE_OVER_USUAL = 15.0
_MOST_SPIKES_SHARE = 0.002  # more than this are the signal itself


def with_gaps_filled(values: NDArray[Any], most_share: float) -> NDArray[Any]:
    """Draw straight lines over the invalid samples, unless they are more than this share."""
    is_valid = np.isfinite(values)
    if is_valid.all() or not is_valid.any() or 1 - is_valid.mean() > most_share:
        return values
    places = np.arange(len(values))
    return np.asarray(np.interp(places, places[is_valid], values[is_valid]), values.dtype)


def without_spikes(values: NDArray[Any]) -> NDArray[Any]:
    """A spike is one sample that stands far from two neighbours which agree with each other."""
    if len(values) < 3 or not np.isfinite(values).all():
        return values
    between = (values[:-2] + values[2:]) / 2
    heights = np.abs(values[1:-1] - between)
    usual = np.median(heights[:: 1 + len(heights) // 500])
    found = np.flatnonzero(heights > _SPIKE_OVER_USUAL * usual)
    found = found[np.abs(values[found] - values[found + 2]) < heights[found] / 2]
    if not 0 < len(found) <= 1 + _MOST_SPIKES_SHARE * len(values):
        return values
    repaired = values.copy()
    repaired[found + 1] = between[found]
    return repaired
