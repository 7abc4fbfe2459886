"""Continuous differential input, on the device's own sample clock or on another's."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from nidaqmx.constants import AcquisitionType, ExportAction, Signal, TerminalConfiguration
from nidaqmx.stream_readers import AnalogMultiChannelReader
from numpy.typing import NDArray

from drivers.errors import InstrumentError
from drivers.interfaces import AnalogInput, InputChannel
from drivers.ni.library import TIMED_OUT, Daqmx, DaqmxError, Task, discard, in_plain_words
from drivers.ni.models import GRACE_S, MOST_SAMPLES_PER_S, NOISE_RMS_V, TIMEBASE_HZ

_SCAN_SHARE = 0.9  # of a sample period: a clock edge that comes during a scan is dropped
_LEAST_CONVERT_RATE_HZ = 2000.0


class Sampling(NamedTuple):
    """How a device is clocked, and how long it and its reader may wait for each other."""

    clock_out: str = ""
    """The terminal on which to send the sample clock, such as `PFI4`."""
    clock_in: str = ""
    """The terminal from which to take it."""
    convert_rate_hz: float | None = None
    """By default as slow as fits, which gives each channel the longest time to settle."""
    buffer_s: float = 20.0
    grace_s: float = GRACE_S
    """How much longer than its samples take a read waits for them."""


class NiInput(AnalogInput):
    """The analog inputs of a USB-621x."""

    def __init__(self, daqmx: Daqmx, device: str, sampling: Sampling) -> None:
        self._daqmx = daqmx
        self._device = device
        self._sampling = self._usual_sampling = sampling
        self._task: Task | None = None
        self._volts = np.empty((0, 0))

    def start(self, channels: Sequence[InputChannel], rate_hz: float) -> float:
        return self._start(channels, rate_hz, self._usual_sampling)

    def start_alone(self, channels: Sequence[InputChannel], rate_hz: float) -> float:
        return self._start(
            channels, rate_hz, self._usual_sampling._replace(clock_in="", grace_s=GRACE_S)
        )

    def read(self, samples: int) -> NDArray[np.float64]:
        self._running_task()
        if self._volts.shape[1] != samples:
            self._volts = np.empty((len(self._volts), samples))
        timeout_s = samples / self._rate_hz + self._sampling.grace_s
        try:
            with in_plain_words(self._device):
                self._reader.read_many_sample(self._volts, samples, timeout_s)
        except DaqmxError as error:
            if error.code in TIMED_OUT and (terminal := self._sampling.clock_in):
                hint = f"check the clock wire to its {terminal}, and D GND beside it"
                raise DaqmxError(f"{error}: {hint}", error.code) from error
            raise
        return self._volts

    def waiting(self) -> int:
        with in_plain_words(self._device):
            return int(self._running_task().in_stream.avail_samp_per_chan)

    def stop(self) -> None:
        task, self._task = self._task, None
        discard(task)

    def _start(self, channels: Sequence[InputChannel], rate_hz: float, sampling: Sampling) -> float:
        self.stop()
        self._sampling = sampling
        with in_plain_words(self._device), self._daqmx.new_task() as task:
            for channel in channels:
                self._add(task, channel)
            self._rate_hz = self._set_timing(task, len(channels), rate_hz)
            self._reader = AnalogMultiChannelReader(task.in_stream)
            self._reader.verify_array_shape = False  # a call to the driver, at every read
            task.start()
        self._task = task
        self._volts = np.empty((len(channels), 0))
        return self._rate_hz

    def _running_task(self) -> Task:
        if self._task is None:
            raise InstrumentError(f"{self._device} is not sampling")
        return self._task

    def _add(self, task: Task, channel: InputChannel) -> None:
        name, range_v = f"{self._device}/{channel.name}", channel.range_v
        if range_v not in NOISE_RMS_V:  # the device would quietly take the next one up
            ranges = ", ".join(f"{each:g}" for each in NOISE_RMS_V)
            raise InstrumentError(f"{name}: the ranges are {ranges} V, not {range_v:g}")
        task.ai_channels.add_ai_voltage_chan(
            name, terminal_config=TerminalConfiguration.DIFF, min_val=-range_v, max_val=range_v
        )

    def _set_timing(self, task: Task, channels: int, rate_hz: float) -> float:
        sampling, source = self._sampling, ""
        # What a device makes of this rate. One that follows another's clock must be told.
        coming_hz = TIMEBASE_HZ / max(int(TIMEBASE_HZ / rate_hz), 1)
        if sampling.clock_in:
            source, rate_hz = f"/{self._device}/{sampling.clock_in}", coming_hz
        buffer_samples = math.ceil(sampling.buffer_s * coming_hz)
        task.timing.cfg_samp_clk_timing(
            rate_hz, source, sample_mode=AcquisitionType.CONTINUOUS, samps_per_chan=buffer_samples
        )
        task.in_stream.input_buf_size = buffer_samples
        slowest_hz = max(channels * coming_hz / _SCAN_SHARE, _LEAST_CONVERT_RATE_HZ)
        task.timing.ai_conv_rate = sampling.convert_rate_hz or min(slowest_hz, MOST_SAMPLES_PER_S)
        if sampling.clock_out:
            terminal = f"/{self._device}/{sampling.clock_out}"
            task.export_signals.export_signal(Signal.SAMPLE_CLOCK, terminal)
            # High through the whole scan. The usual brief pulse is more easily lost on a wire.
            task.export_signals.samp_clk_output_behavior = ExportAction.LEVEL
        return float(task.timing.samp_clk_rate)
