"""Trip when a sensor that control or a limit depends on cannot be trusted."""

from collections.abc import Collection

import numpy as np

from rigctl.common.readings import Block, Validity
from rigctl.engine.interlocks.fault_timers import Recurrence
from rigctl.engine.interlocks.trip_latch import Alarms
from rigctl.measurement.conversion import Marks
from rigctl.rig.rig import Rig

_DROP_OUTS = 3
_WINDOW_DELAYS, _LEAST_WINDOW_S = 4, 20.0
_DESCRIPTIONS = {
    Validity.OPEN: "open: look for a broken lead in the thermometer loop",
    Validity.SHORTED: "shorted, or without current",
    Validity.CLIPPED: "clipped: the signal is beyond the input's range",
    Validity.OFF_CURVE: "off the curve",
    Validity.STALE: "stale: the signal is frozen, or its current source does not answer",
    Validity.MISSING: "missing: its DAQ gives no number",
}
_BEYOND_A_LIMIT = (Validity.CLIPPED, Validity.OFF_CURVE)  # the reading may be truly that far out


class _Evidence:
    """The recent drop-outs of one channel."""

    def __init__(self, window_s: float) -> None:
        self.drop_outs = Recurrence(_DROP_OUTS, window_s)
        self.invalid_samples = 0
        """Of the drop-out that is under way."""
        self.is_flickering = False
        self.fault = Validity.OK

    def add(self, is_invalid: Marks, now_s: float) -> int:
        """Take a block with invalid samples, and return the length of its longest drop-out."""
        edges = np.flatnonzero(np.diff(is_invalid, prepend=False, append=False)).tolist()
        lengths = [end - start for start, end in zip(edges[::2], edges[1::2], strict=True)]
        goes_on = bool(self.invalid_samples and is_invalid[0])
        lengths[0] += self.invalid_samples * goes_on
        for _ in lengths[goes_on:]:
            self.is_flickering |= self.drop_outs.add(now_s)
        self.invalid_samples = lengths[-1] if is_invalid[-1] else 0
        return int(max(lengths))


class SensorWatch:
    """The interlock on invalid readings. One short drop-out passes, and a flicker does not.

    A broken sensor always counts. One that is only off its curve, as germanium is for most of a
    cooldown, counts only while something uses it. A sensor that no heater relies on only warns.
    What depends on a derived channel depends on its sensors, and a fault is told as theirs.
    """

    def __init__(self, rig: Rig, alarms: Alarms, rate_hz: float) -> None:
        self._rig = rig
        self._alarms = alarms
        file = rig.file
        self._most_samples = file.limits.sensor_delay_s * rate_hz + 1e-6
        self._window_s = max(_LEAST_WINDOW_S, _WINDOW_DELAYS * file.limits.sensor_delay_s)
        self._vital = {name for each in file.interlock.values() for name in each.channels}
        self._vital |= {loop.sensor for loop in file.loop.values()} | set(file.heater)
        self._vital |= set(rig.measured_for(self._vital))
        self._sources = {name: rig.measured_for([name]) for name in file.derived}
        self._evidence: dict[str, _Evidence] = {}
        self._raised: set[str] = set()
        self.faults: dict[str, str] = {}
        """What is wrong with each channel that is in alarm."""

    def reason_to_refuse(self, block: Block, relied_on: Collection[str]) -> str | None:
        for name in self.with_sensors(relied_on):
            if fault := block.fault(self._rig.rows[name]):
                return f"{name} is {self._describe(name, fault)}"
            if name in self.faults:
                return f"{name} is {self.faults[name]}"
        return None

    def is_quiet(self, block: Block) -> bool:
        return block.validity is None and not self._evidence

    def check(
        self,
        block: Block,
        relied_on: Collection[str],
        used: Collection[str],
        excused: Collection[str],
    ) -> None:
        """A heater relies on some channels. Others are only used, as for settling."""
        relied_on = self.with_sensors(relied_on)
        used = {*relied_on, *self.with_sensors(used)}
        groups: dict[tuple[str, bool, bool], list[str]] = {}
        self.faults = {}
        for name, row in self._rig.rows.items():
            fault = block.fault(row)
            if fault and self._is_excused(block, name, fault, used, excused):
                fault = Validity.OK
            if (fault or name in self._evidence) and (text := self._judge(block, name, fault)):
                self.faults[name], fault = text, self._evidence[name].fault
                is_vital = name in relied_on or (
                    name in self._vital and not self._is_warm(name, fault)
                )
                groups.setdefault((text, is_vital, fault not in _BEYOND_A_LIMIT), []).append(name)
        raised = set()
        # One break blinds a whole loop of thermometers: tell of them together.
        for (description, is_vital, may_pass), names in groups.items():
            text = f"{', '.join(names)} {'are' if len(names) > 1 else 'is'} {description}."
            raised.add(key := text if is_vital else f"warning: {text}")
            self._alarms.set(key, "trip" if is_vital else "warning", text, may_pass=may_pass)
        for key in self._raised - raised:
            self._alarms.clear(key)
        self._raised = raised

    def with_sensors(self, channels: Collection[str]) -> Collection[str]:
        if not self._sources:
            return channels
        return [*self._rig.measured_for(channels), *(c for c in channels if c in self._sources)]

    def _judge(self, block: Block, name: str, fault: Validity) -> str | None:
        """Add the block to the channel's evidence, and describe the fault if it is enough."""
        now_s = self._alarms.now_s
        evidence = self._evidence.get(name) or _Evidence(self._window_s)
        self._evidence[name] = evidence
        if fault and block.validity is not None:
            evidence.fault = fault
            if (
                evidence.add(block.validity[self._rig.rows[name]] != 0, now_s) > self._most_samples
                and not evidence.is_flickering
            ):
                return self._describe(name, fault)
        else:
            evidence.invalid_samples = 0
            if evidence.drop_outs.quiet_for_s(now_s) > self._window_s:
                del self._evidence[name]
                return None
        if evidence.is_flickering:
            return f"now and then {self._describe(name, evidence.fault)}"
        return None

    def _is_excused(
        self,
        block: Block,
        name: str,
        fault: Validity,
        used: Collection[str],
        excused: Collection[str],
    ) -> bool:
        if name in excused or (name not in used and self._is_warm(name, fault)):
            return True
        return any(block.fault(self._rig.rows[each]) for each in self._sources.get(name, ()))

    def _is_warm(self, name: str, fault: Validity) -> bool:
        """Off the curve is normal for a thermometer, but a pressure below vacuum is not."""
        return fault == Validity.OFF_CURVE and name not in self._rig.file.pressure

    def _describe(self, name: str, fault: Validity) -> str:
        if fault == Validity.OFF_CURVE and name in self._rig.file.pressure:
            return "below vacuum: check its polarity and its excitation"
        return _DESCRIPTIONS[fault]
