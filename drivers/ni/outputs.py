"""Analog output: a task on demand for each steady level, and one clocked task for the sines."""

from collections.abc import Callable, Mapping
from contextlib import suppress
from functools import partial

import numpy as np
from nidaqmx.constants import AcquisitionType, RegenerationMode, TaskMode
from nidaqmx.stream_writers import AnalogMultiChannelWriter

from drivers.errors import InstrumentError
from drivers.interfaces import AnalogOutput, OutputStages
from drivers.ni.library import RESERVED, Daqmx, DaqmxError, Task, discard, in_plain_words
from drivers.ni.models import OUTPUT_RANGE_V, OUTPUTS
from drivers.ni.sines import SineBuffer
from drivers.waveform import OFF, Waveform

_TIMEOUT_S = 0.5


class NiOutput(AnalogOutput):
    """The two analog outputs of a USB-621x."""

    def __init__(self, daqmx: Daqmx, device: str, now_s: Callable[[], float]) -> None:
        self._daqmx = daqmx
        self._device = device
        self._now_s = now_s
        self._waveforms: dict[str, Waveform] = {}
        self._since_s: dict[str, float] = {}
        self._on_demand: dict[str, Task] = {}
        self._clocked: Task | None = None
        self._clocked_channels: list[str] = []
        self._buffer: SineBuffer
        self._can_mix = True
        self._due: list[str] = []
        """The channels that the change under way must program."""
        self._awaits_start = False

    def apply(self, waveforms: Mapping[str, Waveform]) -> None:
        for stage in self.stages(waveforms):
            stage()

    def stages(self, waveforms: Mapping[str, Waveform]) -> OutputStages:
        for channel, waveform in waveforms.items():
            if channel not in OUTPUTS:
                raise InstrumentError(f"{self._device} has no output {channel}")
            if not abs(waveform.offset_v) + abs(waveform.amplitude_v) <= OUTPUT_RANGE_V:
                raise InstrumentError(f"{self._device}/{channel} cannot go beyond 10 V")
        return OutputStages(
            partial(self._begin, waveforms),
            partial(self._run, self._prepare),
            partial(self._run, self._prepare, self._load),
            partial(self._run, self._prepare, self._load, self._start),
        )

    def failure(self) -> str | None:
        if self._clocked is None:
            return None
        try:
            with in_plain_words(self._device):
                if not self._clocked.is_task_done():  # the only call that tells of an underflow
                    return None
            cause = f"{self._device} has ended its task"
        except DaqmxError as error:
            cause = str(error)
        return f"the sine on {', '.join(self._sine_channels())} has stopped: {cause}"

    def release(self) -> None:
        """The outputs keep their levels."""
        self._stop_clock()
        while self._on_demand:
            discard(self._on_demand.popitem()[1])

    def _begin(self, waveforms: Mapping[str, Waveform]) -> None:
        """Note the change, and zero what goes off with the tasks at hand: a new one is slow."""
        for channel, waveform in waveforms.items():
            self._waveforms[channel] = waveform if waveform.is_sine else Waveform(waveform.offset_v)
            self._since_s.pop(channel, None)
        self._due = list(waveforms)
        offs = [channel for channel, waveform in waveforms.items() if waveform == OFF]
        # The next stage zeroes them again with a new task, and raises if it cannot.
        with suppress(DaqmxError), in_plain_words(self._device):
            for channel in self._on_demand.keys() & offs:
                self._hold(channel)
                self._due.remove(channel)
            if self._clocked is not None and any(each in self._clocked_channels for each in offs):
                self._clocked.stop()  # it stays committed
                zeros_v = np.zeros((len(self._clocked_channels), self._buffer.points))
                _writer(self._clocked).write_many_sample(zeros_v, _TIMEOUT_S)
                self._clocked.start()

    def _run(self, *steps: Callable[[], None]) -> None:
        """Do the last of these steps. If it fails, do them all once more."""
        try:
            with in_plain_words(self._device):
                steps[-1]()
        except DaqmxError as error:
            self._start_afresh(steps, error)

    def _start_afresh(self, steps: tuple[Callable[[], None], ...], error: DaqmxError) -> None:
        """A replugged device needs new tasks, and one may refuse a level beside a clocked sine."""
        self.release()
        could_mix = self._can_mix
        if error.code in RESERVED and self._sine_channels():
            self._can_mix = False
        self._due = list(dict.fromkeys([*self._due, *self._waveforms]))
        try:
            with in_plain_words(self._device):
                for step in steps:
                    step()
        except DaqmxError:
            self.release()
            self._can_mix = could_mix
            self._waveforms.clear()  # so that zeroing one output never brings back another
            raise

    def _prepare(self) -> None:
        clocked = self._sine_channels()
        if clocked and not self._can_mix:
            clocked = list(self._waveforms)
        restarts = any(each in clocked or each in self._clocked_channels for each in self._due)
        if restarts:
            self._stop_clock()  # new data would wait for seconds behind what is queued
        for channel in sorted(self._due, key=lambda each: self._waveforms[each] != OFF):
            if channel not in clocked:
                self._hold(channel)
        if restarts and clocked:
            self._commit(clocked)

    def _sine_channels(self) -> list[str]:
        return [channel for channel, each in self._waveforms.items() if each.is_sine]

    def _hold(self, channel: str) -> None:
        if channel not in self._on_demand:
            with self._daqmx.new_task() as task:
                self._add(task, channel)
                task.start()
            self._on_demand[channel] = task
        level_v = np.array([self._waveforms[channel].offset_v], np.float64)
        _writer(self._on_demand[channel]).write_one_sample(level_v, _TIMEOUT_S)

    def _commit(self, channels: list[str]) -> None:
        with self._daqmx.new_task() as task:
            for channel in channels:
                discard(self._on_demand.pop(channel, None))
                self._add(task, channel)
            self._buffer = SineBuffer([self._waveforms[each] for each in channels])
            points = self._buffer.points
            task.timing.cfg_samp_clk_timing(
                self._buffer.rate_hz, sample_mode=AcquisitionType.CONTINUOUS, samps_per_chan=points
            )
            # From the PC's buffer. From the device's own, a sine would outlive this process.
            task.out_stream.regen_mode = RegenerationMode.ALLOW_REGENERATION
            task.out_stream.output_buf_size = points  # it is committed before it is written
            task.control(TaskMode.TASK_COMMIT)
        self._clocked, self._clocked_channels, self._awaits_start = task, channels, True

    def _load(self) -> None:
        """Only now, after every device's commit, is the phase of a sine that carries on known."""
        if self._awaits_start:
            now_s, channels = self._now_s(), self._clocked_channels
            ages_s = [now_s - self._since_s.setdefault(channel, now_s) for channel in channels]
            _writer(self._clocked).write_many_sample(self._buffer.volts(ages_s), _TIMEOUT_S)

    def _start(self) -> None:
        if self._awaits_start and self._clocked is not None:
            self._clocked.start()
            self._awaits_start = False

    def _stop_clock(self) -> None:
        task, self._clocked, self._clocked_channels = self._clocked, None, []
        self._awaits_start = False
        discard(task)

    def _add(self, task: Task, channel: str) -> None:
        task.ao_channels.add_ao_voltage_chan(
            f"{self._device}/{channel}", min_val=-OUTPUT_RANGE_V, max_val=OUTPUT_RANGE_V
        )


def _writer(task: Task) -> AnalogMultiChannelWriter:
    writer = AnalogMultiChannelWriter(task.out_stream, auto_start=False)
    writer.verify_array_shape = False
    return writer
