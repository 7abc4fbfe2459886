"""An analog input task: one multiplexed converter, its sample clock and its buffer."""

import math
from dataclasses import dataclass

import numpy as np
from nidaqmx.constants import TerminalConfiguration
from nidaqmx.error_codes import DAQmxErrors as Code

from drivers import InputChannel
from drivers.ni.models import NOISE_RMS_V
from sim_hw.converter import OVER_RANGE, Converter
from sim_hw.plants.plant import Floats
from sim_hw.wire.device import FASTEST_HZ, TIMEBASE_HZ, Device, Refusal
from sim_hw.wire.task import Task
from sim_hw.wire.timeline import HISTORY_S

GHOST_SETTLES_S = 2e-6
"""The time constant of a `ghost` channel: 20 kΩ into the input's 100 pF."""
HUM_V = 1e-3
STRAY_OFFSET_V = 400e-6

_USUAL_SPACING_S = 14e-6
_USUAL_BUFFER = 10_000
_FLOATING_V = 20.0  # an input with nothing on it drifts to a rail


@dataclass
class Edges:
    """One run of a sample clock."""

    first_s: float
    rate_hz: float
    until_s: float = math.inf


class InputTask(Task):
    def __init__(self, device: Device) -> None:
        super().__init__(device)
        self.convert_rate_hz: float | None = None
        self.buffer_samples = _USUAL_BUFFER
        self._ranges_v: list[float] = []
        self._clock_in = self._clock_out = ""
        self._edges: Edges | None = None
        self._followers: list[InputTask] = []
        self._read = 0

    def add(self, channel: str, terminal_config: int, extent_v: float) -> None:
        is_differential = terminal_config == TerminalConfiguration.DIFF.value
        lacks_a_pair = channel in self.device.input_pins and channel not in self.device.differential
        if lacks_a_pair or not is_differential:
            raise Refusal(Code.INVALID_ATTRIBUTE_VALUE, f"{channel} is not a differential input.")
        ranges_v = [each for each in sorted(NOISE_RMS_V) if each >= extent_v]
        if not ranges_v:
            raise Refusal(Code.INVALID_ATTRIBUTE_VALUE, f"No range holds {extent_v:g} V.")
        self._add(channel, self.device.differential)
        self._ranges_v.append(ranges_v[0])

    def set_clock(self, rate_hz: float, source: str, samples: int) -> None:
        self.asked_rate_hz, self.buffer_samples = rate_hz, max(samples, _USUAL_BUFFER)
        self._clock_in = source and self._route(source, self.device.terminals_in)

    def export_clock(self, terminal: str) -> None:
        self._clock_out = self._route(terminal, self.device.terminals_out)

    @property
    def rate_hz(self) -> float:
        asked_hz = self.asked_rate_hz
        if not asked_hz or asked_hz < 0:
            raise Refusal(Code.INVALID_ATTRIBUTE_VALUE, "The task has no sample clock.")
        if asked_hz * len(self.channels) > FASTEST_HZ:
            code = Code.SAMPLE_RATE_NUM_CHANS_CONVERT_PERIOD_COMBO
            raise Refusal(code, "The sample rate is too high for this many channels.")
        return asked_hz if self._clock_in else TIMEBASE_HZ / int(TIMEBASE_HZ / asked_hz)

    @property
    def available(self) -> int:
        self.require_sound()
        if self._edges is None:
            return 0
        taken_s = min(self.timeline.now_s, self._edges.until_s) - self._edges.first_s
        return int(taken_s * self._edges.rate_hz + 1e-4) - self._read

    def read(self, samples: int, timeout_s: float) -> Floats:
        self.require_sound()
        if not self.is_running:
            self.start()
        deadline_s = self.timeline.now_s + (timeout_s if timeout_s >= 0 else math.inf)
        while self.available < samples:
            if self.timeline.now_s >= deadline_s - 1e-9 or not self.is_running:
                raise Refusal(Code.SAMPLES_NOT_YET_AVAILABLE, "The samples have not come.")
            ready_s = self.timeline.now_s + 0.5
            if (edges := self._edges) and edges.until_s == math.inf:
                ready_s = edges.first_s + (self._read + samples) / edges.rate_hz
            self.timeline.pass_towards(min(ready_s, deadline_s))
        assert self._edges
        numbers = np.arange(self._read, self._read + samples)
        self._read += samples
        return self._convert(self._edges.first_s + numbers / self._edges.rate_hz)

    def notice_faults(self) -> None:
        if not self.is_running:
            return
        edges = self._edges
        room = min(self.buffer_samples, HISTORY_S * self.rate_hz)
        if self.device.suffers("overrun") or self.available > room:
            self.abort(Refusal(Code.SAMPLES_NO_LONGER_AVAILABLE, "The buffer was overwritten."))
        elif self.device.suffers("timeout") or (self._clock_in and self.device.suffers("clock")):
            self._end_clock()
        elif self._clock_in and edges and edges.rate_hz * self._scan_s > 1.001:
            self.abort(Refusal(Code.ADC_OVERRUN, "Clock edges come faster than the scan."))

    def _route(self, terminal: str, possible: list[str]) -> str:
        name = terminal.removeprefix(f"/{self.device.name}/")
        if name not in possible:
            raise Refusal(Code.ROUTE_NOT_SUPPORTED_BY_HW_ROUTING, f"No route to {terminal}.")
        return name

    @property
    def _spacing_s(self) -> float:
        if self.convert_rate_hz:
            return 1 / self.convert_rate_hz
        return min(_USUAL_SPACING_S, 1 / self.rate_hz / len(self.channels))

    @property
    def _scan_s(self) -> float:
        return self._spacing_s * len(self.channels)

    def _parts(self) -> list[str]:
        if (self.convert_rate_hz or 0) > FASTEST_HZ:
            raise Refusal(Code.AI_CONV_RATE_TOO_HIGH, "The convert rate is too high.")
        if self.rate_hz * self._scan_s > 1 + 1e-9:
            code = Code.SAMPLE_RATE_NUM_CHANS_CONVERT_PERIOD_COMBO
            raise Refusal(code, "A scan takes longer than a sample period.")
        return ["ai", *filter(None, [self._clock_out])]

    def _started(self) -> None:
        device, world = self.device, self.timeline.world
        channels = list(map(InputChannel, self.channels, self._ranges_v))
        self._converter = Converter(
            world, device.daq, channels, seed=device.seed, offset_ppm=device.offset_ppm
        )
        self._rows = np.array([world.rows.get((device.daq, name), -1) for name in self.channels])
        self._read, self._edges = 0, None
        if not self._clock_in:
            self.timeline.begin()
            self._edges = Edges(self.timeline.now_s, device.true_hz(self.rate_hz))
        for other in device.neighbours:
            if isinstance(task := other.holders.get("ai"), InputTask):
                task._follow(self)
                self._follow(task)
                task.notice_faults()
        self.notice_faults()

    def _follow(self, leader: "InputTask") -> None:
        """Take its edges from now on, if a wire joins the right terminals."""
        is_wired = self.device.clock_wire == (self._clock_in, leader.device, leader._clock_out)
        if is_wired and not (self._edges or self.device.suffers("clock")) and leader._edges:
            self._edges = Edges(self.timeline.now_s, leader._edges.rate_hz)
            leader._followers.append(self)

    def _stopped(self) -> None:
        self._end_clock()

    def _end_clock(self) -> None:
        for task in (self, *self._followers):
            if task._edges:
                task._edges.until_s = min(task._edges.until_s, self.timeline.now_s)
        self._followers.clear()

    def _convert(self, times_s: Floats) -> Floats:
        true_v = self.timeline.volts(self._rows, times_s)
        true_v[self._rows < 0] = _FLOATING_V
        if self.timeline.world.faults.active:
            self._spoil(true_v, times_s)
        steps_v = np.array(self._ranges_v)[:, None] * OVER_RANGE / 2**15
        volts: Floats = np.rint(self._converter.convert(true_v) / steps_v) * steps_v
        return volts

    def _spoil(self, volts: Floats, times_s: Floats) -> None:
        probes, suffers = self.timeline.world.wiring.probes, self.timeline.suffers
        for i, row in enumerate(self._rows):
            name = probes[row].name if row >= 0 else ""
            if suffers("reversed", name):
                volts[i] *= -1
            if suffers("offset", name):
                volts[i] += STRAY_OFFSET_V
            if suffers("hum", name):
                volts[i] += HUM_V * np.sin(2 * np.pi * 60 * times_s)
            if suffers("ghost", name):
                volts[i] += (volts[i - 1] - volts[i]) * math.exp(-self._spacing_s / GHOST_SETTLES_S)
