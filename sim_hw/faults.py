"""Things that go wrong on purpose: `KIND:TARGET@SECONDS`, with `+SECONDS` for how long."""

import math
import re
from collections.abc import Collection, Mapping
from typing import NamedTuple

TARGETS_OF_KIND = {
    "open": ("thermometer", "heater"),
    "short": ("thermometer", "heater"),
    "frozen": ("thermometer", "transducer"),
    "stuck": ("heater",),
    "gain": ("heater",),
    "runaway": ("heater",),
    "heat": ("thermometer",),
    "pressure": ("transducer",),
    "stop": ("cooler",),
    "overrun": ("daq",),
    "timeout": ("daq",),
    "unplug": ("daq",),
    "silent": ("VISA source", "VISA supply"),
    "shutdown": ("VISA supply",),
    "full": ("disk",),
    "crash": ("engine", "watchdog"),
}
_ANY_INPUT = ("thermometer", "transducer", "heater")
_ONLY_OVER_THE_WIRE = {
    "hang": ("engine",),  # only then is there a watchdog to end it
    "late": ("VISA source", "VISA supply"),
    "clock": ("daq",),
    "reserved": ("daq",),
    "unmixed": ("daq",),
    "reversed": _ANY_INPUT,
    "offset": _ANY_INPUT,
    "hum": _ANY_INPUT,
    "ghost": _ANY_INPUT,
}
# The others last for good.
_USUAL_DURATIONS_S = {"overrun": 0.5, "timeout": 2.0, "unplug": 5.0, "silent": 5.0, "late": 1.5}

_SECONDS = r"\d+(?:\.\d*)?(?:e\d{1,2})?"
_FORM = re.compile(rf"([\w-]+):(.+)@({_SECONDS})(?:\+({_SECONDS}))?")


class Fault(NamedTuple):
    kind: str
    target: str
    start_s: float
    end_s: float = math.inf


def parse_fault(text: str, names: Mapping[str, Collection[str]], *, wire: bool = False) -> Fault:
    """`names` has the rig's names for each sort of target."""
    match = _FORM.fullmatch(text)
    if not match:
        raise ValueError(f"{text!r} is not KIND:TARGET@SECONDS, such as open:T1@120")
    kind, target, start_s, duration_s = match.groups()
    kinds = TARGETS_OF_KIND | _ONLY_OVER_THE_WIRE
    if kind not in kinds:
        raise ValueError(f"{text!r}: the kinds of fault are {', '.join(kinds)}")
    if kind in _ONLY_OVER_THE_WIRE and not wire:
        raise ValueError(f"{text!r}: this kind of fault needs --sim-wire")
    targets = [name for sort in kinds[kind] for name in names.get(sort, ())]
    if not targets:
        raise ValueError(f"{text!r}: this rig has no {' or '.join(kinds[kind])}")
    if target not in targets:
        raise ValueError(f"{text!r}: the targets of {kind} are {', '.join(targets)}")
    lasts_s = float(duration_s or _USUAL_DURATIONS_S.get(kind, math.inf))
    return Fault(kind, target, float(start_s), float(start_s) + lasts_s)


class FaultSchedule:
    def __init__(self, faults: Collection[Fault] = ()) -> None:
        self._faults = list(faults)
        self._next_change_s = 0.0
        self.active: frozenset[tuple[str, str]] = frozenset()
        """The kind and target of each fault that is in force."""

    def add(self, fault: Fault) -> None:
        self._faults.append(fault)
        self._next_change_s = 0.0

    def update(self, time_s: float) -> bool:
        """Move to this time, and say whether what is in force has changed."""
        if time_s < self._next_change_s:
            return False
        self._faults = [fault for fault in self._faults if fault.end_s > time_s]
        edges_s = (edge for fault in self._faults for edge in (fault.start_s, fault.end_s))
        self._next_change_s = min((edge for edge in edges_s if edge > time_s), default=math.inf)
        before = self.active
        self.active = frozenset((f.kind, f.target) for f in self._faults if f.start_s <= time_s)
        return self.active != before
