"""Read a block from every DAQ, and average it down to the recorded rate."""

import math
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
    """A block of samples in volts."""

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
    """The sampling of all DAQs. It counts the samples, and so keeps the rig's time."""

    def __init__(self, rig: Rig, inputs: Mapping[str, AnalogInput], clock: Clock) -> None:
        self._asked_rate_hz = rig.file.acquisition.sample_rate_hz
        self._clock = clock
        self._scans = [Scan(rig, scan_of(rig, daq), inputs[daq]) for daq in sampling_daqs(rig)]
        self.block_samples = int(rig.file.acquisition.block_s * RECORD_RATE_HZ + 1e-9)
        self._shape = (len(rig.inputs), self.block_samples)
        self._factor = 1
        self._last_read_s = self._clock.now_s()
        self._backlog_s = 0.0
        self._block = self._new_block()
        self.samples_ahead = 0
        """How many samples of the next block have been read early."""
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
        self._block, self.samples_ahead = self._new_block(), 0

    def restart(self) -> None:
        """Start again after a failure. The count jumps over what was lost."""
        for scan in self._scans:
            scan.input.stop()
        ended_s = self._last_read_s - self._backlog_s
        self.start()
        self.next_sample += max(round((self._last_read_s - ended_s) * self.rate_hz), 1)

    def read_ahead(self) -> Floats:
        """Read the next block as far as a sample that is taken from now on, and return that one."""
        due = math.ceil(self.silent_s * self.rate_hz - 1e-6)
        self._read_until(min(max(due, self.samples_ahead) + 1, self.block_samples))
        return self._block.volts[:, self.samples_ahead - 1]

    def read(self) -> RawBlock:
        if self.samples_ahead < self.block_samples:
            self._read_until(self.block_samples)
        self._backlog_s = self._scans[0].input.waiting() / self._factor / self.rate_hz
        self._last_read_s = self._clock.now_s()
        block = RawBlock(self.next_sample, self._block.volts, self._block.clipped)
        self._block, self.samples_ahead = self._new_block(), 0
        self.next_sample += self.block_samples
        return block

    def _new_block(self) -> RawBlock:
        return RawBlock(0, np.empty(self._shape), None)

    def _read_until(self, end: int) -> None:
        part, samples = slice(self.samples_ahead, end), end - self.samples_ahead
        for scan in self._scans:
            self._block.volts[scan.rows, part], clipped = scan.read(samples, self._factor)
            if clipped is not None and clipped.any():
                if (marks := self._block.clipped) is None:
                    marks = np.zeros(self._shape, np.bool_)
                    self._block = self._block._replace(clipped=marks)
                marks[scan.rows, part] = clipped
        self.samples_ahead = end
