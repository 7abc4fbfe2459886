"""The Agilent 6674A."""

from collections import deque

from sim_hw.wire.talker import Talker
from sim_hw.wire.timeline import Timeline
from sim_hw.wiring import bus_pin

_MOST = {"VOLT": 61.425, "CURR": 35.83, "VOLT:PROT": 72.0, "OUTP:STAT": 1, "CURR:PROT:STAT": 1}
_OVERVOLTAGE, _OVERCURRENT, _OVERHEATED = 1, 2, 16
_CONSTANT_VOLTAGE, _CONSTANT_CURRENT = 256, 1024


class Agilent6674A(Talker):
    """A simulated 6674A. A trip holds the output at zero, and clearing it brings that back."""

    def __init__(self, timeline: Timeline, name: str, load_ohm: float) -> None:
        super().__init__(timeline, name)
        self._load_ohm = load_ohm
        self._settings = dict.fromkeys(_MOST, 0.0) | {"VOLT:PROT": _MOST["VOLT:PROT"]}
        self._errors: deque[str] = deque(maxlen=20)
        self._trips = self._mode = 0
        self._output_v = 0.0
        timeline.watchers.append(self._regulate)

    def _obey(self, text: str) -> str | None:
        replies = []
        for command in text.upper().split(";"):
            header, _, argument = command.strip().lstrip(":").partition(" ")
            if header.endswith("?"):
                replies.append(self._answer(header[:-1]))
            else:
                self._set(header, argument)
            self._regulate()
        answers = [reply for reply in replies if reply]
        return ";".join(answers) + "\n" if answers else None

    def _answer(self, header: str) -> str | None:
        if header == "SYST:ERR":
            return self._errors.popleft() if self._errors else '+0,"No error"'
        answers = {
            "*IDN": "HEWLETT-PACKARD,6674A,0,simulated",
            "MEAS:VOLT": f"{self._output_v:+.5E}",
            "MEAS:CURR": f"{self._output_v / self._load_ohm:+.5E}",
            "STAT:OPER:COND": str(self._mode),
            "STAT:QUES:COND": str(self._trips),
        } | {
            key: f"{value:.0f}" if key.endswith("STAT") else f"{value:+.5E}"
            for key, value in self._settings.items()
        }
        if header not in answers:
            self._errors.append('-113,"Undefined header"')
        return answers.get(header)

    def _set(self, header: str, argument: str) -> None:
        if header == "*CLS":
            self._errors.clear()
        elif header == "OUTP:PROT:CLE":
            self._trips = 0
        elif header not in _MOST:
            self._errors.append('-113,"Undefined header"')
        else:
            try:
                value = float(argument)
            except ValueError:
                self._errors.append('-104,"Data type error"')
                return
            if 0 <= value <= _MOST[header]:
                self._settings[header] = value
            else:
                self._errors.append('-222,"Data out of range"')

    def _regulate(self) -> None:
        settings, is_on = self._settings, bool(self._settings["OUTP:STAT"])
        volts = is_on * min(settings["VOLT"], settings["CURR"] * self._load_ohm)
        self._mode = is_on * (_CONSTANT_CURRENT if volts < settings["VOLT"] else _CONSTANT_VOLTAGE)
        self._trips |= _OVERVOLTAGE * (volts > settings["VOLT:PROT"])
        self._trips |= _OVERHEATED * self.suffers("shutdown")
        if settings["CURR:PROT:STAT"] and self._mode == _CONSTANT_CURRENT:
            self._trips |= _OVERCURRENT
        volts *= not self._trips
        if volts != self._output_v:
            self._output_v = volts
            self.timeline.world.set_output(bus_pin(self.name), volts)
