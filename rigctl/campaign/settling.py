"""Whether signals have settled, even if they oscillate for good.

The latest half of the step is cut into overlapping tapered windows. A taper all but cancels an
oscillation that fits in it a few times, so what is left between the windows' means is drift and
noise. The half grows with the step, until it is long enough for the slowest oscillation.
"""

from collections import deque
from collections.abc import Sequence
from itertools import islice

import numpy as np

from rigctl.campaign.step import Settle
from rigctl.common.readings import Floats

_LONGEST_WINDOW_S = 3600.0
_WINDOWS = 5  # each half as long as the whole, so they hold about two independent means
_FEWEST_BLOCKS = 8
_LEAST_VALID_SHARE = 0.9  # one drop-out must not keep a step from settling


class StepRecord:
    """Each channel's mean in each block of a step."""

    def __init__(self, block_s: float) -> None:
        self._block_s = block_s
        self._means: deque[Sequence[float]] = deque(maxlen=round(_LONGEST_WINDOW_S / block_s))
        self._blocks = 0

    def add(self, means: Sequence[float]) -> None:
        self._means.append(means)
        self._blocks += 1

    @property
    def window_s(self) -> float:
        return self._window_blocks * self._block_s

    def means(self) -> Floats | None:
        """Over the latest half, and NaN for a channel that was invalid in much of it."""
        return _tapered_mean(self._window()) if self._means else None

    def plain_means(self) -> Floats:
        """Of the valid blocks, with no taper, which would hide what happens near either end."""
        window = self._window()
        counts = np.maximum((~np.isnan(window)).sum(axis=0), 1)
        return np.asarray(np.nansum(window, axis=0) / counts)

    def is_steady(self, rows: Sequence[int], settle: Settle) -> bool:
        if self._window_blocks < _FEWEST_BLOCKS:
            return False
        window = self._window()[:, rows]
        length = len(window) // 2
        starts = np.linspace(0, len(window) - length, _WINDOWS).astype(int)
        means_k = np.array([_tapered_mean(window[start : start + length]) for start in starts])
        minutes = (starts - starts.mean()) * self._block_s / 60
        drift_k_per_min = minutes @ means_k / (minutes @ minutes)
        uncertainty_k = means_k.std(axis=0, ddof=1) / np.sqrt(2)
        return bool(
            (np.abs(drift_k_per_min) <= settle.drift_k_per_min).all()
            and (uncertainty_k <= settle.uncertainty_k).all()
        )

    @property
    def _window_blocks(self) -> int:
        return min((self._blocks + 1) // 2, len(self._means))

    def _window(self) -> Floats:
        return np.array(list(islice(reversed(self._means), self._window_blocks)))[::-1]


def _tapered_mean(window: Floats) -> Floats:
    taper = np.hanning(len(window) + 2)[1:-1]
    is_valid = ~np.isnan(window)
    weights = taper @ is_valid
    weights[weights < _LEAST_VALID_SHARE * taper.sum()] = np.nan
    return np.asarray(taper @ np.where(is_valid, window, 0) / weights, dtype=np.float64)
