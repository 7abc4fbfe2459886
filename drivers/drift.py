"""Keep a DAQ in step with another when they share no clock."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from drivers.interfaces import AnalogInput, InputChannel

_SMOOTHING = 0.1  # USB delivers samples in bursts, so no one count can be trusted
_MOST_SLIP = 0.002  # of a block: twenty times what two good clocks can differ by


class DriftCorrected(AnalogInput):
    """An input that keeps in step with a leader, by dropping or repeating a sample now and then.

    Read `leader` first, in equal counts. After `start_alone` it ignores the leader.
    """

    def __init__(self, follower: AnalogInput, leader: AnalogInput) -> None:
        self._follower = follower
        self._leader = leader
        self._covariance = self._variance = 0.0
        self._is_alone = False

    @property
    def drift_ppm(self) -> float:
        """How much faster than the leader's this clock runs, fitted over all the reads so far."""
        return 1e6 * self._covariance / self._variance if self._variance else 0.0

    def start(self, channels: Sequence[InputChannel], rate_hz: float) -> float:
        self._reads = self._delivered = self._slipped = 0
        self._lead = self._mean_delivered = self._mean_gained = 0.0
        self._is_alone = False
        return self._follower.start(channels, rate_hz)

    def start_alone(self, channels: Sequence[InputChannel], rate_hz: float) -> float:
        self._is_alone = True
        return self._follower.start_alone(channels, rate_hz)

    def read(self, samples: int) -> NDArray[np.float64]:
        if self._is_alone:
            return self._follower.read(samples)
        lead = self._follower.waiting() - samples - self._leader.waiting()
        if not self._reads and lead > 0:  # it was started first
            self._follower.read(lead)
            lead = 0
        self._fit(self._slipped + lead)
        self._lead += _SMOOTHING * (lead - self._lead)
        most = max(round(_MOST_SLIP * samples), 1)
        slip = min(max(round(self._lead), -most, 1 - samples), most)
        self._lead -= slip
        self._slipped += slip
        self._delivered += samples
        volts = self._follower.read(samples + slip)
        if not slip:
            return volts
        return volts.take(((np.arange(samples) + 0.5) * (1 + slip / samples)).astype(int), axis=1)

    def waiting(self) -> int:
        return self._follower.waiting()

    def stop(self) -> None:
        self._follower.stop()

    def _fit(self, gained: int) -> None:
        """Welford's update of a straight line, whose slope is pooled over restarts."""
        self._reads += 1
        step = self._delivered - self._mean_delivered
        self._mean_delivered += step / self._reads
        self._mean_gained += (gained - self._mean_gained) / self._reads
        self._covariance += step * (gained - self._mean_gained)
        self._variance += step * (self._delivered - self._mean_delivered)
