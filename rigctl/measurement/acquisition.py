"""Read a block from every DAQ, and average it down to the recorded rate."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from drivers import AnalogInput, InputChannel
from rigctl.common.clock import Clock
from rigctl.common.readings import RECORD_RATE_HZ, Floats
from rigctl.rig.instrument_tables import split_pin
from rigctl.rig.rig import Rig
from rigctl.rig.sampling import sampling_daqs, scan_of


class RawBlock(NamedTuple):
    first_sample: int
    volts: Floats
    """A row for each input. A heater's is rms, so that its square is the mean power of a sine."""
    clipped: NDArray[np.bool_] | None
    """None when nothing is."""


class Scan:
    """Some channels on one DAQ, in the order in which it scans them."""

    def __init__(self, rig: Rig, names: list[str], analog_input: AnalogInput) -> None:
        self.input = analog_input
        self.channels = [
            InputChannel(split_pin(rig.inputs[name].input)[1], rig.inputs[name].range_v)
            for name in names
        ]
        self.rows = np.array([rig.rows[name] for name in names], dtype=np.intp)
        self._heaters = np.flatnonzero([name in rig.file.heater for name in names])
        self._ranges_v = np.array([channel.range_v for channel in self.channels])
        self._least_range_v = min((channel.range_v for channel in self.channels), default=0.0)

    def read(self, samples: int, factor: int) -> tuple[Floats, NDArray[np.bool_] | None]:
        raw_v = self.input.read(samples * factor)
        groups_v = raw_v.reshape(len(self.channels), samples, factor)
        clipped = None
        if raw_v.max() > self._least_range_v or raw_v.min() < -self._least_range_v:
            clipped = np.abs(groups_v).max(axis=2) > self._ranges_v[:, None]
        if factor == 1:
            return raw_v, clipped
        volts, heaters_v = groups_v @ np.full(factor, 1 / factor), groups_v[self._heaters]
        volts[self._heaters] = np.sqrt(np.vecdot(heaters_v, heaters_v) / factor)
        return volts, clipped


class Acquisition:
    """Counts the samples, and so keeps the rig's time."""

    def __init__(self, rig: Rig, inputs: Mapping[str, AnalogInput], clock: Clock) -> None:
        self._asked_rate_hz = rig.file.acquisition.sample_rate_hz
        self._clock = clock
        self._scans = [Scan(rig, scan_of(rig, daq), inputs[daq]) for daq in sampling_daqs(rig)]
        self.block_samples = int(rig.file.acquisition.block_s * RECORD_RATE_HZ + 1e-9)
        self._shape = (len(rig.inputs), self.block_samples)
        self._factor = 1
        self._last_read_s = self._clock.now_s()
        self._backlog_s = 0.0
        self.rate_hz = RECORD_RATE_HZ
        self.next_sample = 0

    @property
    def time_s(self) -> float:
        return self.next_sample / self.rate_hz

    @property
    def block_s(self) -> float:
        return self.block_samples / self.rate_hz

    @property
    def backlog_s(self) -> float:
        """How far the rig had already gone past the latest block when it was read."""
        return self._backlog_s

    @property
    def silent_s(self) -> float:
        """From the end of the latest block until now."""
        return self._clock.now_s() - self._last_read_s + self._backlog_s

    def start(self) -> None:
        # The first DAQ leads a shared clock, so its followers must be waiting for it.
        for scan in reversed(self._scans):
            true_rate_hz = scan.input.start(scan.channels, self._asked_rate_hz)
        self._factor = round(true_rate_hz / RECORD_RATE_HZ)
        self.rate_hz = true_rate_hz / self._factor
        self._last_read_s, self._backlog_s = self._clock.now_s(), 0.0

    def restart(self) -> None:
        """Start again after a failure. The count jumps over what was lost."""
        for scan in self._scans:
            scan.input.stop()
        ended_s = self._last_read_s - self._backlog_s
        self.start()
        self.next_sample += max(round((self._last_read_s - ended_s) * self.rate_hz), 1)

    def read(self) -> RawBlock:
        volts, clipped = np.empty(self._shape), None
        for scan in self._scans:
            volts[scan.rows], scan_clipped = scan.read(self.block_samples, self._factor)
            if scan_clipped is not None and scan_clipped.any():
                clipped = np.zeros(self._shape, np.bool_) if clipped is None else clipped
                clipped[scan.rows] = scan_clipped
        self._backlog_s = self._scans[0].input.waiting() / self._factor / self.rate_hz
        self._last_read_s = self._clock.now_s()
        self.next_sample += self.block_samples
        return RawBlock(self.next_sample - self.block_samples, volts, clipped)
