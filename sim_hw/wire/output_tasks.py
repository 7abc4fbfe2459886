"""Analog and digital output tasks. What they last gave stays on the terminals when they end."""

from collections.abc import Iterator
from contextlib import contextmanager

import numpy as np
from nidaqmx.error_codes import DAQmxErrors as Code

from sim_hw.heating import Signal
from sim_hw.plants.plant import Floats
from sim_hw.wire.device import FASTEST_HZ, TIMEBASE_HZ, Device, Refusal
from sim_hw.wire.task import Task

_RANGE_V = 10.0
_STEP_V = 2 * _RANGE_V / 2**16
_CLOCK = "ao/SampleClock"


class _Writable(Task):
    """A task that can be written on demand."""

    @contextmanager
    def _on_demand(self, auto_start: bool) -> Iterator[None]:
        self.require_sound()
        if self.is_running:
            yield
            return
        if not auto_start:
            code = Code.CANNOT_WRITE_WHEN_AUTO_START_FALSE_AND_TASK_NOT_RUNNING
            raise Refusal(code, "The task is not running.")
        self.start()
        yield
        self.stop()


class OutputTask(_Writable):
    """An analog output task: on demand, or playing a buffer on the output clock."""

    def __init__(self, device: Device) -> None:
        super().__init__(device)
        self.repeats = True
        self.buffer_samples = 0
        self._buffer_v: Floats | None = None
        self._has_run_dry = False

    def add(self, channel: str, extent_v: float) -> None:
        if extent_v > _RANGE_V:
            raise Refusal(Code.INVALID_ATTRIBUTE_VALUE, f"No range holds {extent_v:g} V.")
        self._add(channel, ["ao0", "ao1"])

    def set_clock(self, rate_hz: float, source: str, samples: int) -> None:
        if source or not 0 < rate_hz <= FASTEST_HZ:
            raise Refusal(Code.INVALID_ATTRIBUTE_VALUE, "The output cannot take that clock.")
        self.asked_rate_hz = rate_hz

    @property
    def rate_hz(self) -> float:
        return TIMEBASE_HZ / round(TIMEBASE_HZ / (self.asked_rate_hz or 1))

    def write(self, values_v: Floats, samples: int, auto_start: bool) -> None:
        if len(values_v) != samples * len(self.channels):
            raise Refusal(Code.WRITE_NUM_CHANS_MISMATCH, "The data does not fit the channels.")
        if not (np.abs(values_v) <= _RANGE_V).all():
            raise Refusal(Code.INVALID_AO_DATA_WRITE, "A value is out of range.")
        volts = np.rint(values_v.reshape(-1, samples) / _STEP_V) * _STEP_V
        if self.asked_rate_hz is None:
            with self._on_demand(auto_start):
                for channel, row_v in zip(self.channels, volts, strict=True):
                    self._put(channel, float(row_v[-1]))
            return
        self.require_stopped()  # rewriting a running buffer is not simulated
        if self.buffer_samples not in (0, samples):
            raise Refusal(Code.ATTR_NOT_SUPPORTED, "Only whole buffers are simulated.")
        self._buffer_v, self.buffer_samples = volts, samples
        if auto_start:
            self.start()

    def start(self) -> None:
        if self.asked_rate_hz is not None and self._buffer_v is None:
            raise Refusal(Code.OUTPUT_BUFFER_EMPTY, "Nothing has been written.")
        super().start()

    def is_done(self) -> bool:
        if self._has_run_dry:
            raise Refusal(Code.OUTPUT_FIFO_UNDERFLOW_2, "Onboard device memory underflow.")
        return super().is_done()

    def notice_faults(self) -> None:
        if self.is_running and self._buffer_v is not None and self.device.suffers("underflow"):
            self._has_run_dry = True
            self._hold_levels()

    def _parts(self) -> list[str]:
        holders, is_clocked = self.device.holders, self.asked_rate_hz is not None
        if self.device.suffers("unmixed"):
            clashes = (
                any(part.startswith("ao") for part in holders) if is_clocked else _CLOCK in holders
            )
            if clashes:
                raise Refusal(Code.PAL_RESOURCE_RESERVED, "The outputs are reserved.")
        if not is_clocked:
            return self.channels
        if self.buffer_samples < 2:
            raise Refusal(Code.OUTPUT_BUF_SIZE_TOO_SMALL_TO_START_GEN, "The buffer is too small.")
        return [*self.channels, _CLOCK]

    def _started(self) -> None:
        if self._buffer_v is not None:
            for channel, row_v in zip(self.channels, self._buffer_v, strict=True):
                self._put(channel, self._played(row_v))
        self.notice_faults()

    def _stopped(self) -> None:
        self._has_run_dry = False
        self._hold_levels()

    def _hold_levels(self) -> None:
        for channel in self.channels:
            self._put(channel, self.timeline.world.output_v((self.device.daq, channel)))

    def _played(self, row_v: Floats) -> Signal:
        start_s, rate_hz = self.timeline.now_s, self.device.true_hz(self.rate_hz)

        def volts(times_s: Floats) -> Floats:
            points = ((times_s - start_s) * rate_hz).astype(np.intp)
            return row_v[points % len(row_v) if self.repeats else points.clip(max=len(row_v) - 1)]

        return volts

    def _put(self, channel: str, signal: Signal) -> None:
        self.timeline.world.set_output((self.device.daq, channel), signal)


class DigitalTask(_Writable):
    """A digital output task, on demand."""

    def add(self, line: str) -> None:
        if line.startswith("port0/"):
            raise Refusal(Code.DIGITAL_OUTPUT_NOT_SUPPORTED, "Port 0 is for input only.")
        self._add(line, [f"port1/line{n}" for n in range(len(self.device.terminals_out))])

    def write(self, levels: bytes, auto_start: bool) -> None:
        if len(levels) != len(self.channels):
            raise Refusal(Code.WRITE_NUM_CHANS_MISMATCH, "The data does not fit the lines.")
        with self._on_demand(auto_start):
            for terminal, level in zip(self._parts(), map(bool, levels), strict=True):
                if level != self.device.levels.get(terminal, False):
                    self.timeline.world.heartbeats[self.device.daq] += 1
                self.device.levels[terminal] = level

    def _parts(self) -> list[str]:
        numbers = (int(line.removeprefix("port1/line")) for line in self.channels)
        return [self.device.terminals_out[number] for number in numbers]
