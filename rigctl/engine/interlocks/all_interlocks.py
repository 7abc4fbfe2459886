"""All of a rig's interlocks, checked together on every block."""

import math
from collections import deque
from collections.abc import Collection, Iterable
from itertools import chain
from typing import NamedTuple

from drivers import Waveform
from rigctl.campaign.step import Step
from rigctl.common.readings import Block
from rigctl.control.pid import PidLoop
from rigctl.engine.interlocks.cooler_watch import CoolerWatch
from rigctl.engine.interlocks.heater_watch import HeaterWatch
from rigctl.engine.interlocks.level_watch import LevelWatch
from rigctl.engine.interlocks.oscillation_watch import OscillationWatch
from rigctl.engine.interlocks.runaway_watch import RunawayWatch
from rigctl.engine.interlocks.sensor_watch import SensorWatch
from rigctl.engine.interlocks.trip_latch import Alarms
from rigctl.measurement.sample_buffer import SampleBuffer
from rigctl.protocol.replies import Level
from rigctl.rig.drives import Drives
from rigctl.rig.rig import Rig

_SINE_FADES_S = 2.0


class Demand(NamedTuple):
    """What is on, or about to be."""

    heaters: Collection[str]
    loops: Collection[str] = ()
    step: Step | None = None


class Interlocks:
    """The watches on levels, sensors, heaters, loops and the cooler."""

    def __init__(
        self,
        rig: Rig,
        alarms: Alarms,
        recent: SampleBuffer,
        loops: Iterable[PidLoop],
        rate_hz: float,
        block_s: float,
    ) -> None:
        self._rig = rig
        self._alarms = alarms
        self._block_s = block_s
        self._levels = [LevelWatch(rig, name, alarms) for name in rig.file.interlock]
        self._sensors = SensorWatch(rig, alarms, rate_hz)
        self.response = HeaterWatch(rig, alarms, block_s)
        self._loops = [
            (RunawayWatch(each, alarms), OscillationWatch(each, alarms)) for each in loops
        ]
        self._cooler = None
        if cooler := rig.file.cooler:
            self._cooler_row = rig.rows[cooler.sensor]
            self._cooler = CoolerWatch(cooler, self._cooler_row, recent, rate_hz, alarms)
        self.latest: Block | None = None
        self._recent_sines: deque[list[tuple[str, Waveform]]]
        self._recent_sines = deque(maxlen=math.ceil(_SINE_FADES_S / block_s))

    def check(
        self, block: Block, drives: Drives, demand: Demand, excused: Collection[str]
    ) -> list[str]:
        """`drives` were in force during the block. Return the flags that the step has earned."""
        # A supply may still be coming down from the crest of a sine that has ended.
        self._recent_sines.append([each for each in drives.items() if each[1].amplitude_v])
        sines = {}
        if any(self._recent_sines):
            sines = dict(sorted(chain(*self._recent_sines), key=lambda each: each[1].peak_v))
        for watch in self._levels:
            watch.check(block, demand.heaters, sines)
        flags = ["power"] if self.response.check(block.means) else []
        if not self._sensors.is_quiet(block):
            used = demand.step.channels_used(self._rig) if demand.step else []
            self._sensors.check(block, self._relied_on(demand), used, excused)
            if not self._sensors.faults.keys().isdisjoint(self._sensors.with_sensors(used)):
                flags.append("sensor")
        for runaway, oscillation in self._loops:
            runaway.check(self._block_s if drives else 0.0)
            if oscillation.check(is_driven=bool(sines)):
                flags.append("oscillating")
        if self._cooler:
            self._cooler.check(block.means[self._cooler_row], bool(drives))
        return flags

    def reason_to_refuse(self, demand: Demand) -> str | None:
        """Why this would trip the rig at once."""
        if self.latest is None:
            return None
        for watch in self._levels:
            if watch.guards(demand.heaters) and (reason := watch.passed(self.latest, "trip")):
                return reason
        return self._sensors.reason_to_refuse(self.latest, self._relied_on(demand))

    def reason_not_ready(self, step: Step) -> str | None:
        """Why this step could not start, even if the alarms were acknowledged."""
        for alarm in self._alarms.board.values():
            if alarm.active and (alarm.level == "trip" or alarm.key == "outage"):
                return alarm.text
        return self.reason_to_refuse(Demand(self._heaters_of(step), step.setpoints_k, step))

    def level_passed(self, step: Step, level: Level) -> str | None:
        """A level that would guard this step's heaters, and is passed now."""
        block, heaters = self.latest, self._heaters_of(step)
        watches = (watch for watch in self._levels if watch.guards(heaters))
        return next(filter(None, (w.passed(block, level) for w in watches if block)), None)

    def pass_over_warm_levels(self) -> list[str]:
        """For the wiring check, which also serves a warm rig. Return what no longer applies."""
        means = self.latest.means if self.latest else []
        warm = [w for w in self._levels if w.table.while_heating and not w.is_within(means)]
        self._levels = [each for each in self._levels if each not in warm]
        return [each.name for each in warm]

    def _heaters_of(self, step: Step) -> list[str]:
        return step.heaters + [self._rig.file.loop[name].heater for name in step.setpoints_k]

    def _relied_on(self, demand: Demand) -> list[str]:
        """The channels without which the heating that is asked for would be blind."""
        guards = (watch.table.channels for watch in self._levels if watch.guards(demand.heaters))
        names = [self._rig.file.loop[name].sensor for name in demand.loops]
        if (step := demand.step) and demand.heaters:
            ends = step.stop_when, step.until if step.heaters else None
            names += [condition.channel for condition in ends if condition]
        return names + [name for channels in guards for name in channels]
