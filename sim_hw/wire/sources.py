"""The Keithley 224 and the Lake Shore 121."""

import math
import re
import time
from contextlib import suppress

from sim_hw.wire.talker import Talker
from sim_hw.wire.timeline import Timeline

_COMMAND = re.compile(r"([A-Z])([-+]?(?:\d+\.?\d*|\.\d+)(?:E[-+]?\d+)?)")
_DEFAULTS = {"I": 0.0, "V": 3.0, "W": 0.05, "F": 0, "R": 0, "G": 0, "D": 0, "K": 0, "M": 0}
_OPTIONS = {
    "V": range(1, 106),
    "F": range(2),
    "R": (0, 5, 6, 7, 8, 9),
    "G": range(2),
    "D": range(3),
    "K": range(2),
    "M": range(32),
}
_MOST_AND_STEP_A = {
    5: (19.995e-6, 5e-9),
    6: (199.95e-6, 50e-9),
    7: (1.9995e-3, 0.5e-6),
    8: (19.995e-3, 5e-6),
    9: (101e-3, 50e-6),
}
_ERROR, _ILLEGAL_COMMAND, _ILLEGAL_OPTION, _AT_LIMIT = 32, 1, 2, 1


class Keithley224(Talker):
    """A simulated 224. Commands wait for an `X`, and one that is illegal voids them all."""

    def __init__(self, timeline: Timeline, name: str) -> None:
        super().__init__(timeline, name)
        self._settings: dict[str, float] = dict(_DEFAULTS)
        self._waiting = ""
        self._errors = 0
        self._owes_status = False

    def set_panel(self, current_a: float) -> None:
        """Standby keeps the setting, which is what a plain read goes on giving."""
        self._take(self._settings | ({"R": 0, "I": current_a, "F": 1} if current_a else {"F": 0}))

    def clear(self) -> None:
        with self.timeline.lock:
            super().clear()
            self._waiting, self._owes_status = "", False
            self._take(dict(_DEFAULTS))

    def status_byte(self) -> int:
        errors, self._errors = self._errors, 0
        return _ERROR | errors if errors else _AT_LIMIT * self._is_at_limit

    @property
    def _is_at_limit(self) -> bool:
        return bool(self._settings["F"]) and self.timeline.world.loop_is_open(self.name)

    def _obey(self, text: str) -> None:
        *strings, self._waiting = (self._waiting + re.sub(r"\s", "", text)).split("X")
        for string in strings:
            commands = {letter: float(number) for letter, number in _COMMAND.findall(string)}
            asks_status = commands.get("U") == 0
            if asks_status:
                del commands["U"]
            if _COMMAND.sub("", string) or not commands.keys() <= _DEFAULTS.keys():
                self._errors |= _ILLEGAL_COMMAND
            elif not self._take(self._settings | commands):
                self._errors |= _ILLEGAL_OPTION
            else:
                self._owes_status |= asks_status

    def _take(self, settings: dict[str, float]) -> bool:
        if any(settings[letter] not in options for letter, options in _OPTIONS.items()):
            return False
        steps_a = [
            step_a
            for number, (most_a, step_a) in _MOST_AND_STEP_A.items()
            if settings["R"] in (0, number) and abs(settings["I"]) <= most_a
        ]
        if not steps_a or not 0.05 <= settings["W"] <= 999.9:
            return False
        self._settings = settings | {
            "I": float(f"{round(settings['I'] / steps_a[0]) * steps_a[0]:.4E}")
        }
        self.timeline.world.set_current(self.name, self._settings["I"] * settings["F"])
        return True

    def _unasked(self) -> list[str]:
        if self._owes_status:
            self._owes_status = False
            model = "" if self._settings["G"] else "224"
            modes = "{D:.0f}{F:.0f}{G:.0f}0{K:.0f}{R:.0f}{M:02.0f}".format_map(self._settings)
            return [f"{model}{modes}:\r\n"]
        prefixes = ("ODCI" if self._is_at_limit else "NDCI", "V", "W")
        fields = (
            prefix * (not self._settings["G"])
            + re.sub(r"(E.)0", r"\1", f"{self._settings[key]:+.4E}")
            for prefix, key in zip(prefixes, "IVW", strict=True)
        )
        return [",".join(fields) + "\r\n"]


class LakeShore121(Talker):
    """A simulated 121. It ignores what it does not understand, and what comes too soon."""

    _USER_RANGE = 13
    _FIXED_A = (1e-7, 3e-7, 1e-6, 3e-6, 1e-5, 3e-5, 1e-4, 3e-4, 1e-3, 3e-3, 1e-2, 3e-2, 1e-1)
    _BUSY_S = 0.03  # 50 ms, less a tick of Windows' clock

    def __init__(self, timeline: Timeline, name: str) -> None:
        super().__init__(timeline, name)
        self._range, self._user_a = 0, 100e-9
        self._is_on = self._is_reversed = False
        self._busy_until_s = -math.inf

    def set_panel(self, current_a: float) -> None:
        """With as few keys as it takes, so the stored user current stays if it can."""
        self._is_on = bool(current_a)
        if current_a:
            self._is_reversed = current_a < 0
            if abs(current_a) not in (*self._FIXED_A, self._size_a):
                self._range, self._user_a = self._USER_RANGE, abs(current_a)
            elif abs(current_a) != self._size_a:
                self._range = self._FIXED_A.index(abs(current_a))
        self._drive()

    @property
    def _size_a(self) -> float:
        return (*self._FIXED_A, self._user_a)[self._range]

    @property
    def _sign(self) -> int:
        return -1 if self._is_reversed else 1

    def _drive(self) -> None:
        self.timeline.world.set_current(self.name, self._sign * self._size_a * self._is_on)

    def _obey(self, text: str) -> str | None:
        if self.timeline.speed <= 1:  # any faster, and the wall clock says nothing of the rig's
            if time.monotonic() < self._busy_until_s:
                return None
            self._busy_until_s = time.monotonic() + self._BUSY_S
        replies = [self._do(*command.strip().partition(" ")[::2]) for command in text.split(";")]
        self._drive()
        answers = [reply for reply in replies if reply]
        return ";".join(answers) + "\r\n" if answers else None

    def _do(self, header: str, argument: str) -> str | None:
        if header == "RANGE" and argument in map(str, range(self._USER_RANGE + 1)):
            self._range = int(argument)
        elif header == "IENBL" and argument in ("0", "1"):
            self._is_on = argument == "1"
        elif header == "IPOL" and argument in ("0", "1"):
            self._is_reversed = argument == "1"
        elif header == "SETI":
            with suppress(ValueError):
                if 100e-9 <= abs(current_a := float(argument)) <= 0.1:
                    self._user_a, self._is_reversed = float(f"{abs(current_a):.2e}"), current_a < 0
        return {
            "*IDN?": "LSCI,MODEL121,SIMULATED,1.0",
            "SETI?": f"{self._sign * self._user_a:+.2E};",
            "RANGE?": f"{self._range:02d}",
            "IENBL?": str(int(self._is_on)),
            "IPOL?": str(int(self._is_reversed)),
            "COMP?": str(int(self._is_on and self.timeline.world.loop_is_open(self.name))),
        }.get(header)
