"""Means of samples that are correlated in time, and with each other.

The mean is tapered, which almost cancels an oscillation that the window cuts in mid-cycle. Its
uncertainty comes from the scatter of the same mean over batches of the window. A batch is long
beside the signal's memory, so batches are independent even though samples are not.
"""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from rigctl.analysis.estimate import Estimate
from rigctl.common.readings import Floats

FEWEST_SAMPLES = 8

_BATCHES = 8  # end to end; they overlap by half
_BATCH = "scatter in batch"


class Averager:
    """A calculator of means and drifts, with uncertainties, for a fixed number of samples."""

    def __init__(self, samples: int, samples_a_cycle: float | None = None) -> None:
        """Given a drive's period, batches hold whole cycles: the drive is not taken for noise."""
        batch = max(samples // _BATCHES, 2)
        if samples_a_cycle:
            whole = round(max(math.ceil(batch / samples_a_cycle), 2) * samples_a_cycle)
            batch = whole if batch <= whole <= samples // 2 else batch
        count = 2 * samples // batch - 1
        self._starts = np.linspace(0, samples - batch, count).astype(int)
        self._taper, self._batch_taper = _taper(samples), _taper(batch)
        self._scale = math.sqrt(batch / (samples - batch) / count)

    def mean(self, values: NDArray[Any]) -> Estimate:
        """Each batch is one cause of error, so what two signals do together is kept track of."""
        values = values.astype(np.float64, copy=False)
        batches = self.batch_means(values)
        errors = ((batches - batches.mean()) * self._scale).tolist()
        return Estimate(
            float(dot(values, self._taper)),
            {f"{_BATCH} {number}": error for number, error in enumerate(errors)},
        )

    def drift(self, values: NDArray[Any]) -> Estimate:
        """The change from one end of the window to the other, by a line through the batches."""
        batches = self.batch_means(values)
        places = (self._starts - self._starts.mean()) / len(values)
        slope = places @ batches / (places @ places)
        residuals = batches - batches.mean() - slope * places
        u = math.sqrt(residuals @ residuals / (len(batches) - 2) / (places @ places))
        return Estimate(float(slope), {"scatter about the drift": u})

    def batch_means(self, values: NDArray[Any]) -> Floats:
        values, size = values.astype(np.float64, copy=False), len(self._batch_taper)
        return np.array([dot(values[i : i + size], self._batch_taper) for i in self._starts])


def pooled(estimate: Estimate, cause: str) -> Estimate:
    """With its batches as one cause, so that it can be compared with another window's."""
    kept = {name: e for name, e in estimate.errors.items() if e and not name.startswith(_BATCH)}
    scatter = math.hypot(*(e for name, e in estimate.errors.items() if name.startswith(_BATCH)))
    return Estimate(estimate.value, kept | {cause: scatter})


def dot(one: NDArray[Any], other: NDArray[Any]) -> Any:
    """Unlike `@` this starts no threads, which would slow those of runs analysed in parallel."""
    return np.einsum("i,i", one, other)


def _taper(samples: int) -> Floats:
    taper = np.sin(np.pi * (np.arange(samples) + 0.5) / samples) ** 2
    return np.asarray(taper / taper.sum(), dtype=np.float64)
