"""A DAQ's outputs under `--sim`."""

import math
from collections.abc import Mapping, Sequence
from functools import partial

import numpy as np

from drivers import AnalogOutput, InstrumentError, OutputStages, Waveform
from drivers.waveform import OFF
from sim_hw.heating import Signal
from sim_hw.stand_ins.shared_clock import SharedClock


class StandInOutput(AnalogOutput):
    """A DAQ's outputs. As on the device, each level has a task, and the sines share one."""

    def __init__(
        self, clock: SharedClock, daq: str, channels: Sequence[str], range_v: float
    ) -> None:
        self._clock = clock
        self._world = clock.world
        self._daq = daq
        self.channels = channels
        self._range_v = range_v
        self._steady: set[str] = set()
        self._sines: dict[str, Signal] = {}
        self._restarts = False
        self._failure: str | None = None
        clock.watchers.append(self._notice_faults)

    def apply(self, waveforms: Mapping[str, Waveform]) -> None:
        self._require_possible(waveforms)
        self._switch_off(waveforms)
        self._prepare(waveforms)
        self._start(waveforms)

    def stages(self, waveforms: Mapping[str, Waveform]) -> OutputStages:
        self._require_possible(waveforms)
        return OutputStages(
            partial(self._switch_off, waveforms),
            partial(self._prepare, waveforms),
            start=partial(self._start, waveforms),
        )

    def failure(self) -> str | None:
        if self._world.faults.active:
            self._notice_faults()
        return self._failure

    def _require_possible(self, waveforms: Mapping[str, Waveform]) -> None:
        self._require_plugged()
        for channel, waveform in waveforms.items():
            if channel not in self.channels:
                raise InstrumentError(f"{self._daq} has no output {channel}")
            if not abs(waveform.offset_v) + waveform.amplitude_v <= self._range_v:
                raise InstrumentError(f"{self._daq}/{channel} cannot go beyond {self._range_v:g} V")

    def _require_plugged(self) -> None:
        if self._world.faults.active and self._clock.suffers("unplug", self._daq):
            self._sines.clear()  # so that zeroing one output never brings back another
            self._failure = None
            raise InstrumentError(f"DAQ {self._daq} is unplugged")

    def _switch_off(self, waveforms: Mapping[str, Waveform]) -> None:
        for channel, waveform in waveforms.items():
            if waveform == OFF:
                self._world.set_output((self._daq, channel), 0.0)

    def _prepare(self, waveforms: Mapping[str, Waveform]) -> None:
        levels = {channel: each for channel, each in waveforms.items() if not each.is_sine}
        has_sines = len(levels) < len(waveforms)
        self._restarts = has_sines or not self._sines.keys().isdisjoint(levels)
        if self._restarts:
            self._stop_sines(None)
            self._sines = {
                name: each for name, each in self._sines.items() if name not in waveforms
            }
        for channel, waveform in levels.items():
            if channel not in self._steady:
                self._commit()
                self._steady.add(channel)
            self._world.set_output((self._daq, channel), waveform.offset_v)
        if self._restarts and (has_sines or self._sines):
            self._commit()

    def _start(self, waveforms: Mapping[str, Waveform]) -> None:
        if not self._restarts:
            return
        self._require_plugged()
        for channel, waveform in waveforms.items():
            if waveform.is_sine:
                self._steady.discard(channel)
                self._sines[channel] = signal_of(waveform, self._world.time_s)
        if self._world.faults.active:
            self._clock.notice_faults()  # one that is over must not stop the new task
        self._failure = None
        for channel, signal in self._sines.items():
            self._world.set_output((self._daq, channel), signal)

    def _commit(self) -> None:
        self._clock.wait_for_commit(self._daq)
        self._require_plugged()

    def _notice_faults(self) -> None:
        active = self._world.faults.active
        if ("unplug", self._daq) in active:
            self._steady.clear()
            self._stop_sines("is unplugged")
        elif ("underflow", self._daq) in active:
            self._stop_sines("ran out of samples to play")

    def _stop_sines(self, cause: str | None) -> None:
        """The outputs hold their levels."""
        for channel in self._sines:
            pin = self._daq, channel
            self._world.set_output(pin, self._world.output_v(pin))
        if cause and self._sines and not self._failure:
            self._failure = (
                f"the sine on {', '.join(self._sines)} has stopped: DAQ {self._daq} {cause}"
            )


def signal_of(waveform: Waveform, start_s: float) -> Signal:
    offset_v, amplitude_v, frequency_hz = waveform
    if not amplitude_v:
        return offset_v
    angular_per_s = 2 * math.pi * frequency_hz
    return lambda times_s: offset_v + amplitude_v * np.sin(angular_per_s * (times_s - start_s))
