"""Things that go wrong on purpose: `KIND:TARGET@START`, then `+LENGTH`, then `/PERIOD`."""

import math
import re
from collections.abc import Collection, Mapping
from typing import NamedTuple

from sim_hw.plants.plant import SAMPLE_S

Active = frozenset[tuple[str, str]]
"""The kind and target of each of some faults."""

_ANY_INPUT = ("thermometer", "transducer", "heater")
TARGETS_OF_KIND = {
    "open": ("thermometer", "heater"),
    "short": _ANY_INPUT,
    "frozen": _ANY_INPUT,
    "nan": _ANY_INPUT,
    "reversed": _ANY_INPUT,
    "offset": _ANY_INPUT,
    "hum": _ANY_INPUT,
    "loose": ("thermometer",),
    "stuck": ("heater",),
    "gain": ("heater",),
    "runaway": ("heater",),
    "heat": ("thermometer",),
    "pressure": ("transducer",),
    "stop": ("cooler",),
    "overrun": ("daq",),
    "timeout": ("daq",),
    "unplug": ("daq",),
    "edges": ("daq",),
    "underflow": ("daq",),
    "slow": ("daq",),
    "silent": ("VISA source", "VISA supply"),
    "shutdown": ("VISA supply",),
    "full": ("disk",),
    "delete": ("folder",),
    "crash": ("engine", "watchdog"),
}
_ONLY_OVER_THE_WIRE = {
    "hang": ("engine",),  # only then is there a watchdog to end it
    "late": ("VISA source", "VISA supply"),
    "clock": ("daq",),
    "reserved": ("daq",),
    "unmixed": ("daq",),
    "ghost": _ANY_INPUT,
}
# The others last for good.
_USUAL_DURATIONS_S = {"overrun": 0.5, "timeout": 2.0, "unplug": 5.0, "silent": 5.0, "late": 1.5}

_NUMBER = r"\d+(?:\.\d*)?(?:e\d{1,2})?"
_FORM = re.compile(rf"([\w-]+):(.+)@({_NUMBER})(?:\+({_NUMBER}))?(?:/({_NUMBER}))?")
_ROUNDING_S = 1e-6  # a sum of periods can fall just short of a sample's time


class Fault(NamedTuple):
    """One fault: what goes wrong, where and when."""

    kind: str
    target: str
    start_s: float
    end_s: float = math.inf
    period_s: float | None = None
    """It comes back at this interval, for ever. `start_s` and `end_s` are its first time."""

    def span_at(self, time_s: float) -> tuple[float, float]:
        """When it starts and ends: the time that is under way, or else the next or only one."""
        if self.period_s is None:
            return self.start_s, self.end_s
        ended = max(math.floor((time_s + _ROUNDING_S - self.end_s) / self.period_s) + 1, 0)
        shift_s = ended * self.period_s - _ROUNDING_S
        return self.start_s + shift_s, self.end_s + shift_s


def parse_fault(text: str, names: Mapping[str, Collection[str]], *, wire: bool = False) -> Fault:
    """`names` has the rig's names for each sort of target."""
    match = _FORM.fullmatch(text)
    if not match:
        raise ValueError(
            f"{text!r} is not KIND:TARGET@SECONDS, such as open:T1@120, "
            "or KIND:TARGET@START+LENGTH/PERIOD, such as open:T1@120+0.5/10"
        )
    kind, target, start, length, period = match.groups()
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
    start_s, length_s = float(start), float(length or _USUAL_DURATIONS_S.get(kind, math.inf))
    if period is None:
        if not length_s:
            raise ValueError(f"{text!r}: the length must be above 0 s")
        return Fault(kind, target, start_s, start_s + length_s)
    period_s = float(period)
    if length is None:
        raise ValueError(f"{text!r}: a period needs a length before it, as in @{start}+1/{period}")
    if not math.isfinite(start_s + length_s + period_s):
        raise ValueError(f"{text!r}: a number is too large")
    if length_s < SAMPLE_S:
        raise ValueError(f"{text!r}: the length must be at least one sample, {SAMPLE_S:g} s")
    if period_s <= length_s:
        raise ValueError(f"{text!r}: the period must be above the length, {length_s:g} s")
    return Fault(kind, target, start_s, start_s + length_s, period_s)


class FaultSchedule:
    """The faults of a simulation, and which of them are in force."""

    def __init__(self, faults: Collection[Fault] = ()) -> None:
        self._faults = list(faults)
        self._next_change_s = 0.0
        self.next_flicker_s = math.inf
        """When a fault that has a period next comes or goes."""
        self.active: Active = frozenset()
        """The kind and target of each fault that is in force."""

    def add(self, fault: Fault) -> None:
        self._faults.append(fault)
        self._next_change_s = 0.0

    def linger(self, past: Active) -> None:
        """Count these as in force too, until the next update."""
        self.active |= past
        self._next_change_s = 0.0

    def update(self, time_s: float) -> None:
        """Move to this time."""
        if time_s < self._next_change_s:
            return
        self._faults = [f for f in self._faults if f.period_s or f.end_s > time_s]
        self._next_change_s = self.next_flicker_s = math.inf
        active = set()
        for fault in self._faults:
            start_s, end_s = fault.span_at(time_s)
            if start_s <= time_s:
                active.add((fault.kind, fault.target))
            change_s = end_s if start_s <= time_s else start_s
            self._next_change_s = min(self._next_change_s, change_s)
            if fault.period_s:
                self.next_flicker_s = min(self.next_flicker_s, change_s)
        self.active = frozenset(active)
