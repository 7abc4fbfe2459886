"""The readings of the step that is running, and their means over its settled part."""

from collections import deque
from collections.abc import Sequence
from itertools import islice

import numpy as np

from rigctl.common.readings import Floats
from rigctl.settling.steadiness import LONGEST_WINDOW_S, MOST_INVALID_SHARE, Part, settled_part


class StepRecord:
    """Each channel's mean in each block of a step."""

    def __init__(self, block_s: float, *, settles: bool) -> None:
        self._block_s, self._settles = block_s, settles
        self._means: deque[Sequence[float]] = deque(maxlen=round(LONGEST_WINDOW_S / block_s))
        self._blocks = 0

    def add(self, means: Sequence[float]) -> None:
        self._means.append(means)
        self._blocks += 1

    @property
    def part(self) -> Part:
        return settled_part(self._blocks, self._block_s, settles=self._settles)

    @property
    def window_s(self) -> float:
        return self.part.blocks * self._block_s

    def means(self) -> Floats | None:
        """Tapered, to cancel an oscillation. NaN for a channel that was invalid in much of it."""
        if not self._means:
            return None
        window = self._window()
        taper = np.hanning(len(window) + 2)[1:-1]
        is_valid = ~np.isnan(window)
        weights = taper @ is_valid
        weights[weights < (1 - MOST_INVALID_SHARE) * taper.sum()] = np.nan
        return np.asarray(taper @ np.where(is_valid, window, 0) / weights, dtype=np.float64)

    def plain_means(self) -> Floats:
        """Of the valid blocks, with no taper, which would hide what happens near either end."""
        window = self._window()
        counts = np.maximum((~np.isnan(window)).sum(axis=0), 1)
        return np.asarray(np.nansum(window, axis=0) / counts)

    def _window(self) -> Floats:
        return np.array(list(islice(reversed(self._means), self.part.blocks)))[::-1]
