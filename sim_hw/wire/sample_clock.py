"""The instants at which an input task has sampled."""

from typing import NamedTuple

import numpy as np

from sim_hw.plants.plant import Floats


class _Stretch(NamedTuple):
    """A time of one steady rate, which lasts until the next stretch."""

    first_s: float
    samples_before: float
    rate_hz: float


class SampleClock:
    """A count of the clock edges that a task has taken. Their rate can change, or be zero."""

    def __init__(self) -> None:
        self._stretches = [_Stretch(0.0, 0.0, 0.0)]

    @property
    def rate_hz(self) -> float:
        return self._stretches[-1].rate_hz

    def set_rate(self, rate_hz: float, now_s: float) -> None:
        if rate_hz != self.rate_hz:
            self._stretches.append(_Stretch(now_s, self._count(now_s), rate_hz))

    def samples(self, now_s: float) -> int:
        return int(self._count(now_s) + 1e-4)

    def time_of_s(self, samples: int) -> float:
        """When there will be this many, if the clock goes on as it is. It must be running."""
        first_s, samples_before, rate_hz = self._stretches[-1]
        return first_s + (samples - samples_before) / rate_hz

    def take_times_s(self, first: int, samples: int) -> Floats:
        """Return when these samples were taken, and forget the time before them."""
        stretches = self._stretches
        while len(stretches) > 1 and stretches[1].samples_before <= first:
            del stretches[0]
        firsts_s, samples_before, rates_hz = np.array(stretches).T
        numbers = np.arange(first, first + samples)
        which = samples_before.searchsorted(numbers, "right") - 1 if len(stretches) > 1 else 0
        times_s: Floats = firsts_s[which] + (numbers - samples_before[which]) / rates_hz[which]
        return times_s

    def _count(self, now_s: float) -> float:
        first_s, samples_before, rate_hz = self._stretches[-1]
        return samples_before + (now_s - first_s) * rate_hz
