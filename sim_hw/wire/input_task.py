"""An analog input task: one multiplexed converter, its sample clock and its buffer."""

import math

import numpy as np
from nidaqmx.constants import TerminalConfiguration
from nidaqmx.error_codes import DAQmxErrors as Code

from drivers import InputChannel
from drivers.ni.models import NOISE_RMS_V
from sim_hw.converter import HUM_HZ, HUM_V, OVER_RANGE, STRAY_OFFSET_V, Converter
from sim_hw.plants.plant import Floats
from sim_hw.wire.device import FASTEST_HZ, TIMEBASE_HZ, Device, Refusal
from sim_hw.wire.sample_clock import SampleClock
from sim_hw.wire.task import Task
from sim_hw.wire.timeline import HISTORY_S

GHOST_SETTLES_S = 2e-6
"""The time constant of a `ghost` channel: 20 kΩ into the input's 100 pF."""
LOST_EDGES_SHARE = 0.2

_USUAL_SPACING_S = 14e-6
_USUAL_BUFFER = 10_000
_FLOATING_V = 20.0  # an input with nothing on it drifts to a rail


class InputTask(Task):
    """An analog input task. On another's clock, it tells nobody of the edges that it misses."""

    def __init__(self, device: Device) -> None:
        super().__init__(device)
        self.convert_rate_hz: float | None = None
        self.buffer_samples = _USUAL_BUFFER
        self.exports_a_level = False
        self._ranges_v: list[float] = []
        self._clock_in = self._clock_out = ""
        self._clock = SampleClock()
        self._is_stalled = False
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
        return self._clock.samples(self.timeline.now_s) - self._read

    def read(self, samples: int, timeout_s: float) -> Floats:
        self.require_sound()
        if not self.is_running:
            self.start()
        deadline_s = self.timeline.now_s + (timeout_s if timeout_s >= 0 else math.inf)
        while self.available < samples:
            if self.timeline.now_s >= deadline_s - 1e-9 or not self.is_running:
                raise Refusal(Code.SAMPLES_NOT_YET_AVAILABLE, "The samples have not come.")
            ready_s = self.timeline.now_s + 0.5
            if self._clock.rate_hz:
                ready_s = self._clock.time_of_s(self._read + samples)
            self.timeline.pass_towards(min(ready_s, deadline_s))
        times_s = self._clock.take_times_s(self._read, samples)
        self._read += samples
        return self._convert(times_s)

    def notice_faults(self) -> None:
        if not self.is_running:
            return
        room = min(self.buffer_samples, HISTORY_S * self.rate_hz)
        if self.device.suffers("overrun") or self.available > room:
            # By default DAQmx stops the acquisition, and so the clock that it exports.
            self.abort(Refusal(Code.SAMPLES_NO_LONGER_AVAILABLE, "The buffer was overwritten."))
        self._is_stalled |= self.device.suffers("timeout")
        self._update_clocks()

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
        self._read, self._clock, self._is_stalled = 0, SampleClock(), False
        if not self._clock_in:
            self.timeline.begin()
        self.notice_faults()

    def _stopped(self) -> None:
        self._update_clocks()

    def _update_clocks(self) -> None:
        """Its own, and then those that it may drive."""
        for task in (self, *self._neighbours()):
            task._clock.set_rate(task._sampling_hz(), self.timeline.now_s)

    def _neighbours(self) -> "list[InputTask]":
        holders = (device.holders.get("ai") for device in self.device.neighbours)
        return [each for each in holders if isinstance(each, InputTask)]

    def _sampling_hz(self) -> float:
        if not self.is_running or self._is_stalled:
            return 0.0
        if not self._clock_in:
            return self.device.true_hz(self.rate_hz)
        for leader in self._neighbours():
            if self.device.clock_wire == (self._clock_in, leader.device, leader._clock_out):
                return self._following_hz(leader)
        return 0.0

    def _following_hz(self, leader: "InputTask") -> float:
        edges_hz = 0.0 if self.device.suffers("clock") else leader._clock.rate_hz
        # An edge that comes during a scan is masked, with no error.
        taken_hz = edges_hz / max(math.ceil(edges_hz * self._scan_s - 1e-3), 1)
        if self.device.suffers("edges") or leader.device.suffers("edges"):
            return taken_hz * (1 - LOST_EDGES_SHARE)
        return taken_hz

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
                volts[i] += HUM_V * np.sin(2 * np.pi * HUM_HZ * times_s)
            if suffers("ghost", name):
                volts[i] += (volts[i - 1] - volts[i]) * math.exp(-self._spacing_s / GHOST_SETTLES_S)
