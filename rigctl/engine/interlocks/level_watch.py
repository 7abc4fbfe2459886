"""An `[interlock]` table at work: warning and trip levels on measured channels."""

import math
from collections.abc import Collection
from typing import NamedTuple

from rigctl.common.readings import Block
from rigctl.engine.interlocks.fault_timers import Delay
from rigctl.engine.interlocks.trip_latch import Alarms
from rigctl.protocol.replies import Level
from rigctl.rig.drives import Drives
from rigctl.rig.rig import Rig


class _Bound(NamedTuple):
    """One level of an interlock."""

    key: str
    level: Level
    sign: int
    """1 for an upper bound, and -1 for a lower."""
    value: float


class LevelWatch:
    """The interlock on some channels' levels. An invalid channel stands at its last valid value."""

    def __init__(self, rig: Rig, name: str, alarms: Alarms) -> None:
        self._rig = rig
        self.name = name
        self._alarms = alarms
        self.table = table = rig.file.interlock[name]
        self._rows = [rig.rows[channel] for channel in table.channels]
        self._heaters = [channel for channel in table.channels if channel in rig.file.heater]
        given: list[tuple[str, Level, int, float | None]] = [
            (f"{name} warning", "warning", 1, table.warn_above),
            (f"{name} trip", "trip", 1, table.trip_above),
            (f"{name} low warning", "warning", -1, table.warn_below),
            (f"{name} low trip", "trip", -1, table.trip_below),
        ]
        self._bounds = [
            _Bound(key, level, sign, at) for key, level, sign, at in given if at is not None
        ]
        self._most = min((each.value for each in self._bounds if each.sign > 0), default=math.inf)
        self._least = max((each.value for each in self._bounds if each.sign < 0), default=-math.inf)
        self._last_valid: dict[str, float] = {}
        self._raised: set[_Bound] = set()
        self._delay = Delay()

    def guards(self, heating: Collection[str]) -> bool:
        """Whether any of these heaters depends on this interlock."""
        guarded = self.table.while_heating
        return any(heater in heating for heater in guarded) if guarded else bool(heating)

    def passed(self, block: Block, level: Level) -> str | None:
        """Describe a level of this kind that is passed, whether or not anything heats."""
        for bound in self._bounds:
            channel, value = self._worst(self._valid(block), {}, bound.sign)
            if bound.level == level and bound.sign * (value - bound.value) > 0:
                return self._text(channel, value, bound)
        return None

    def is_within(self, means: list[float]) -> bool:
        """Whether every channel has a value, and none is past a level."""
        if self.table.sum:
            return self._least <= sum([means[row] for row in self._rows]) <= self._most
        for row in self._rows:  # noqa: SIM110 (a generator costs more, in every block)
            if not self._least <= means[row] <= self._most:
                return False
        return True

    def check(self, block: Block, heating: Collection[str], drives: Drives) -> None:
        """`drives` are what the heaters were given during the block."""
        if not self._delay and self.is_within(block.means):
            self._last_valid.clear()
            return
        self._last_valid |= self._valid(block)
        applies = not self.table.while_heating or self.guards(heating)
        for bound in self._bounds:
            channel, value = self._worst(self._last_valid, drives, bound.sign)
            past = bound.sign * (value - bound.value)
            if bound in self._raised:
                # A trip switches the heaters off, but its cause stays until the value is back.
                is_past = past > -self.table.hysteresis and (applies or bound.level == "trip")
            else:
                is_past = past > 0 and applies
            if self._delay.passed(bound.key, is_past, self._alarms.now_s, self.table.delay_s):
                self._raised.add(bound)
                self._alarms.set(bound.key, bound.level, self._text(channel, value, bound))
            else:
                self._raised.discard(bound)
                self._alarms.clear(bound.key)

    def _valid(self, block: Block) -> dict[str, float]:
        means = block.means if self._heaters else block.means_without_spikes()
        pairs = zip(self.table.channels, self._rows, strict=True)
        return {channel: means[row] for channel, row in pairs if not math.isnan(means[row])}

    def _worst(self, values: dict[str, float], drives: Drives, sign: int) -> tuple[str, float]:
        if not self.table.sum:
            return max(values.items(), key=lambda each: sign * each[1], default=("", math.nan))
        if sign < 0:
            is_whole = len(values) == len(self._rows)
            return "The total", sum(values.values()) if is_whole else math.nan
        # A sine counts as its mean, so allow for the block having caught its crest.
        crests_w = (
            (drive.peak_v**2 - drive.mean_square_v2) / self._rig.file.heater[name].resistance_ohm
            for name, drive in drives.items()
            if name in self._heaters
        )
        return "The total", sum(values.values()) - sum(crests_w)

    def _text(self, channel: str, value: float, bound: _Bound) -> str:
        units, side = self._rig.units[self.table.channels[0]], "over" if bound.sign > 0 else "under"
        return (
            f"{channel} is {value:.4g} {units}, {side} {bound.value:g} {units} ({self.name}). "
            f"{self.table.advice}"
        ).strip()
