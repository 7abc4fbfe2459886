"""Trip when a sensor that control or a limit depends on cannot be trusted."""

from collections.abc import Collection

from rigctl.common.readings import Block, Validity
from rigctl.engine.interlocks.trip_latch import Alarms, Delay
from rigctl.rig.rig import Rig


class SensorWatch:
    """The interlock on invalid readings.

    A broken sensor always counts. One that is only off its curve, as germanium is for most of a
    cooldown, counts only while a heater relies on it. A sensor that nothing relies on only warns.

    What depends on a derived channel depends on its sensors, and a fault is told as theirs.
    """

    def __init__(self, rig: Rig, alarms: Alarms) -> None:
        self._rig = rig
        self._alarms = alarms
        self._delay = Delay()
        file = rig.file
        self._vital = {name for each in file.interlock.values() for name in each.channels}
        self._vital |= {loop.sensor for loop in file.loop.values()} | set(file.heater)
        self._vital |= set(rig.measured_for(self._vital))
        self._sources = {name: rig.measured_for([name]) for name in file.derived}
        self._raised: set[str] = set()

    def reason_to_refuse(self, block: Block, relied_on: Collection[str]) -> str | None:
        faults = (
            (name, block.fault(self._rig.rows[name])) for name in self._with_sensors(relied_on)
        )
        return next((f"{name} is {_describe(fault)}" for name, fault in faults if fault), None)

    def is_quiet(self, block: Block) -> bool:
        return block.validity is None and not self._delay

    def check(self, block: Block, relied_on: Collection[str], excused: Collection[str]) -> None:
        delay_s = self._rig.file.limits.sensor_delay_s
        relied_on = self._with_sensors(relied_on)
        faults = {}
        for name, row in self._rig.rows.items():
            fault = block.fault(row)
            is_excused = name in excused or (fault == Validity.OFF_CURVE and name not in relied_on)
            if fault and name in self._sources:
                is_excused |= any(block.fault(self._rig.rows[each]) for each in self._sources[name])
            if self._delay.passed(
                name, bool(fault) and not is_excused, self._alarms.now_s, delay_s
            ):
                faults[name] = fault
        # One break blinds a whole loop of thermometers: tell of them together.
        groups: dict[tuple[Validity, bool], list[str]] = {}
        for name, fault in faults.items():
            groups.setdefault((fault, name in self._vital), []).append(name)
        raised = set()
        for (fault, is_vital), names in groups.items():
            text = f"{', '.join(names)} {'are' if len(names) > 1 else 'is'} {_describe(fault)}."
            self._alarms.set(text, "trip" if is_vital else "warning", text)
            raised.add(text)
        for key in self._raised - raised:
            self._alarms.clear(key)
        self._raised = raised

    def _with_sensors(self, channels: Collection[str]) -> Collection[str]:
        if not self._sources:
            return channels
        return [*self._rig.measured_for(channels), *(c for c in channels if c in self._sources)]


def _describe(fault: Validity) -> str:
    return {
        Validity.OPEN: "open: look for a broken lead in the thermometer loop",
        Validity.SHORTED: "shorted, or without current",
        Validity.CLIPPED: "clipped: the signal is beyond the input's range",
        Validity.OFF_CURVE: "off the curve",
        Validity.STALE: "stale: the signal is frozen, or its current source does not answer",
    }[fault]
