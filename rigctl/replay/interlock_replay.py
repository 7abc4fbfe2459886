"""The alarms that the engine's interlocks would have raised."""

import math
from dataclasses import dataclass, replace

from drivers import Waveform
from rigctl.analysis.settled import number_in
from rigctl.engine.interlocks.all_interlocks import Demand, Interlocks
from rigctl.engine.interlocks.trip_latch import Alarms
from rigctl.measurement.read_back import hum_v
from rigctl.measurement.sample_buffer import SampleBuffer
from rigctl.replay.recording import Moment, Recording
from rigctl.rig.drives import Drives
from rigctl.rig.rig import Rig
from rigctl.store.run_reader import Run

_SAMPLES_A_RIPPLE = 8
_SAME_TRIP_S = 10.0


@dataclass(frozen=True)
class Raised:
    """One alarm."""

    time_s: float
    level: str
    text: str
    is_new: bool
    """The run itself raised none then. If the rig was sound, such a trip is a false one."""


class InterlockReplay:
    """The interlocks on levels, sensors, heaters and the cooler. No trip stays latched."""

    def __init__(self, run: Run, rig: Rig, recording: Recording) -> None:
        self.raised: list[Raised] = []
        self.not_replayed = ["the watches on the loops"] if rig.file.loop else []
        self._recording, self._recorded = recording, run.events
        if cooler := rig.file.cooler:
            if cooler.sensor in recording.missing:
                cooler = None
            elif _SAMPLES_A_RIPPLE * (cooler.ripple_hz or 0) > recording.rate_hz:
                cooler = cooler.model_copy(update={"ripple_hz": None})
                self.not_replayed.append("the cooler's ripple, which is too fast for this log")
        if rig.file.heater and not recording.has_commands:
            self.not_replayed.append("whether the heaters did as they were told")
        if recording.missing:
            self.not_replayed.append(f"{', '.join(recording.missing)}, which the run lacks")
        self._rig = rig = replace(rig, file=rig.file.model_copy(update={"cooler": cooler}))
        self._alarms = Alarms(self._note)
        self._recent = SampleBuffer(rig, recording.rate_hz, recording.block_samples)
        self._interlocks = Interlocks(
            rig, self._alarms, self._recent, (), recording.rate_hz, recording.block_s
        )
        self._drives: Drives = {}

    def add(self, moment: Moment) -> None:
        block, excused = moment.block, self._recording.missing
        if (drives := self._drives_in(moment)) != self._drives:
            self._drives = drives
            self._interlocks.response.expect(drives, moment.end_s - self._recording.block_s)
        if moment.step and moment.step.get("kind") == "null":
            excused = list(self._rig.rows)
        self._alarms.now_s, self._interlocks.latest = moment.end_s, block
        self._recent.add(block)
        self._interlocks.check(block, self._drives, Demand(list(drives)), excused)
        if self._alarms.trip and not self._alarms.trip.active:
            self._alarms.acknowledge()

    def _drives_in(self, moment: Moment) -> Drives:
        step, has_commands, drives = moment.step or {}, self._recording.has_commands, {}
        offset_v, amplitude_v, hz = (
            number_in(step, key) for key in ("offset_v", "amplitude_v", "frequency_hz")
        )
        sine = (
            Waveform(offset_v or 0.0, amplitude_v, hz)
            if has_commands and amplitude_v and hz
            else None
        )
        for name, power_w in moment.commanded_w.items():
            square_v2 = power_w * self._rig.file.heater[name].resistance_ohm
            if square_v2 > (0.0 if has_commands else hum_v(self._rig, name) ** 2):
                is_sine = sine and math.isclose(square_v2, sine.mean_square_v2, rel_tol=0.02)
                drives[name] = sine if sine and is_sine else Waveform(math.sqrt(square_v2))
        return drives

    def _note(self, kind: str, text: str) -> None:
        if kind != "clear":
            now_s = self._alarms.now_s
            near = (each for each in self._recorded if abs(each.time_s - now_s) <= _SAME_TRIP_S)
            is_new = not any(each.kind in (kind, "gap") for each in near)
            self.raised.append(Raised(now_s, "trip" if kind == "trip" else "warning", text, is_new))
