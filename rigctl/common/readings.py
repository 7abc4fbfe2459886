"""What the engine measures: blocks of samples, and why a sample may have no value."""

import math
from dataclasses import dataclass
from enum import IntEnum

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Singles = NDArray[np.float32]

RECORD_RATE_HZ = 50.0


class Validity(IntEnum):
    """The reason why a sample has no value.

    These numbers are stored in run files: add to them, and never renumber.
    """

    OK = 0
    OPEN = 1
    SHORTED = 2
    CLIPPED = 3
    OFF_CURVE = 4
    STALE = 5
    MISSING = 6

    @property
    def reason(self) -> str:
        return self.name.lower().replace("_", " ")


@dataclass(slots=True)
class Block:
    """Consecutive samples, a row for each channel in the rig's order."""

    first_sample: int
    volts: Singles
    values: Singles
    """In each channel's units, and NaN where invalid."""
    validity: NDArray[np.uint8] | None
    """None when every sample is valid."""
    means: list[float]
    """Of each row of `values`: NaN if any sample is."""
    held: tuple[float, ...] = ()
    """Commanded powers and setpoints, which do not change within a block."""
    _trimmed: list[float] | None = None

    @property
    def samples(self) -> int:
        return int(self.values.shape[1])

    @property
    def end_sample(self) -> int:
        return self.first_sample + self.samples

    def means_without_spikes(self) -> list[float]:
        """One spike can make a resistance thermometer read hundreds of kelvin for a sample."""
        if self._trimmed is None:
            ends = self.samples // 10
            middle = np.sort(self.values)[:, ends : self.samples - ends]
            means = (middle.sum(axis=1, dtype=float) / middle.shape[1]).tolist()
            pairs = zip(means, self.means, strict=True)
            self._trimmed = [mean if math.isnan(mean) else trimmed for trimmed, mean in pairs]
        return self._trimmed

    def fault(self, row: int) -> Validity:
        """Why this channel is invalid, by its latest invalid sample."""
        if self.validity is None:
            return Validity.OK
        codes = self.validity[row].tobytes().rstrip(b"\0")
        return Validity(codes[-1]) if codes else Validity.OK
