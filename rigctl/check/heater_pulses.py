"""Pulse each supply gently, and see which heaters answer."""

from collections.abc import Iterator

import numpy as np

from drivers import Waveform
from rigctl.check.findings import Finding, Result
from rigctl.check.listening import listen
from rigctl.common.readings import Block, Floats
from rigctl.engine.interlocks.level_watch import LevelWatch
from rigctl.engine.interlocks.trip_latch import Alarms
from rigctl.hardware.instruments import Instruments
from rigctl.rig.drives import limit_v
from rigctl.rig.rig import Rig

# Shares of the most that a supply may give. The first is safe at ten times the expected gain.
_FIRST_PULSE, _SECOND_PULSE = 0.08, 0.25
_PULSE_S = 0.5
_ANSWERS, _TOO_STRONG = 0.2, 2.0  # shares of what was asked
_GOOD_GAIN, _TRIMMABLE_GAIN = 0.02, 0.05


def reason_to_refuse(rig: Rig, block: Block) -> str | None:
    """Levels that apply only while heating are passed over: the check is also for a warm rig."""
    always = (name for name, each in rig.file.interlock.items() if not each.while_heating)
    watches = (LevelWatch(rig, name, Alarms(lambda *_: None)) for name in always)
    return next(filter(None, (watch.reason_to_refuse(block.means) for watch in watches)), None)


def pulse_each(rig: Rig, instruments: Instruments) -> Iterator[Finding]:
    at_rest_v = listen(rig, instruments, _PULSE_S).means_v
    for name in rig.file.supply:
        try:
            finding = _Pulses(rig, instruments, name, at_rest_v).judge()
        finally:
            instruments.supplies[name].off()
        yield finding


class _Pulses:
    def __init__(self, rig: Rig, instruments: Instruments, name: str, at_rest_v: Floats) -> None:
        self._rig = rig
        self._instruments = instruments
        self._name = name
        self._table = table = rig.file.supply[name]
        self._at_rest_v = at_rest_v
        siemens = sum(1 / rig.file.heater[each].resistance_ohm for each in table.heaters)
        total_v = (rig.file.limits.total_power_w / siemens) ** 0.5
        self._most_v = min(total_v, *(limit_v(rig, each) for each in table.heaters))

    def judge(self) -> Finding:
        subject, heaters = f"supply {self._name}", self._table.heaters
        low_v, high_v = _FIRST_PULSE * self._most_v, _SECOND_PULSE * self._most_v
        low = self._pulse(low_v)
        if problem := self._instruments.supplies[self._name].failure() or self._miswiring(
            low, low_v
        ):
            return Finding(subject, "failed", problem)
        high = self._pulse(high_v)
        gains = [(high[each] - low[each]) / (high_v - low_v) for each in heaters]
        gain = max(gains, key=lambda each: abs(each - 1))
        text = f"{', '.join(heaters)} answered, at {gain:.3f} of the expected gain"
        if abs(gain - 1) <= _GOOD_GAIN:
            return Finding(subject, "ok", text)
        result: Result = "warning" if abs(gain - 1) <= _TRIMMABLE_GAIN else "failed"
        return Finding(subject, result, f"{text}. {self._remedy(gain)}")

    def _pulse(self, volts: float) -> dict[str, float]:
        self._instruments.supplies[self._name].drive(Waveform(volts))
        rises_v = np.abs(listen(self._rig, self._instruments, _PULSE_S).means_v - self._at_rest_v)
        return {name: float(rises_v[self._rig.rows[name]]) for name in self._rig.file.heater}

    def _miswiring(self, answers_v: dict[str, float], asked_v: float) -> str | None:
        heaters = self._table.heaters
        floor_v = self._rig.file.limits.heater_tolerance_v
        others = [
            n
            for n, v in answers_v.items()
            if n not in heaters and v > max(floor_v, _ANSWERS * asked_v)
        ]
        mute = [name for name in heaters if answers_v[name] < _ANSWERS * asked_v]
        if others:
            return (
                f"{', '.join(others)} answered, but the rig file says {', '.join(heaters)}. "
                "Replug the heaters or their sense wires, or pass the --wiring that they have"
            )
        if mute:
            return (
                f"{', '.join(mute)} did not answer. See that the supply is on and set to follow "
                "its input, and look for an open or shorted heater"
            )
        if (gain := max(answers_v[name] for name in heaters) / asked_v) > _TOO_STRONG:
            return f"Gave {gain:.2g} times what was asked. {self._remedy(gain)}"
        return None

    def _remedy(self, gain: float) -> str:
        if self._table.output:
            return f"Set gain = {self._table.gain * gain:.3g}, or check the supply"
        return "Check resistance_ohm, and that the sense wires are on the heater itself"
