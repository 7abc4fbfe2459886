"""An `[interlock]` table at work: warning and trip levels on measured channels."""

import math
from collections.abc import Collection

from rigctl.engine.interlocks.trip_latch import Alarms, Delay
from rigctl.protocol.replies import Level
from rigctl.rig.drives import Drives
from rigctl.rig.rig import Rig


class LevelWatch:
    """The interlock on some channels' levels."""

    def __init__(self, rig: Rig, name: str, alarms: Alarms) -> None:
        self._rig = rig
        self.name = name
        self._alarms = alarms
        self.table = table = rig.file.interlock[name]
        self._rows = [rig.rows[channel] for channel in table.channels]
        self._heaters = [channel for channel in table.channels if channel in rig.file.heater]
        levels: dict[Level, float | None] = {"warning": table.warn_above, "trip": table.trip_above}
        self._levels = {level: above for level, above in levels.items() if above is not None}
        self._lowest = min(self._levels.values())
        self._raised: set[Level] = set()
        self._delay = Delay()

    def guards(self, heating: Collection[str]) -> bool:
        """Whether any of these heaters depends on this interlock."""
        guarded = self.table.while_heating
        return any(heater in heating for heater in guarded) if guarded else bool(heating)

    def reason_to_refuse(self, means: list[float]) -> str | None:
        """Why the heaters that it guards cannot come on."""
        _, value = self._worst(means, {})
        above = self.table.trip_above
        return self._text(means, {}, above) if above is not None and value > above else None

    def bars(self, means: list[float]) -> bool:
        """Whether a channel is over a level, or has no value."""
        return not all(means[row] <= self._lowest for row in self._rows)

    def check(self, means: list[float], heating: Collection[str], drives: Drives) -> None:
        """`drives` are what the heaters were given while `means` were measured."""
        values = [means[row] for row in self._rows]
        is_low = (sum(values) if self.table.sum else max(values)) <= self._lowest
        if is_low and not self._delay:
            return
        applies = not self.table.while_heating or self.guards(heating)
        _, value = self._worst(means, drives)
        for level, above in self._levels.items():
            key = f"{self.name} {level}"
            if level in self._raised:
                # A trip switches the heaters off, but its cause stays until the value is back.
                is_over = value > above - self.table.hysteresis and (applies or level == "trip")
            else:
                is_over = value > above and applies
            if self._delay.passed(key, is_over, self._alarms.now_s, self.table.delay_s):
                self._raised.add(level)
                self._alarms.set(key, level, self._text(means, drives, above))
            else:
                self._raised.discard(level)
                self._alarms.clear(key)

    def _worst(self, means: list[float], drives: Drives) -> tuple[str, float]:
        valid = {
            channel: means[row]
            for channel, row in zip(self.table.channels, self._rows, strict=True)
            if not math.isnan(means[row])
        }
        if not self.table.sum:
            return max(valid.items(), key=lambda each: each[1], default=("", -math.inf))
        # A sine counts as its mean, so allow for the block having caught its crest.
        crests_w = (
            (drive.peak_v**2 - drive.mean_square_v2) / self._rig.file.heater[name].resistance_ohm
            for name, drive in drives.items()
            if name in self._heaters
        )
        return "The total", sum(valid.values()) - sum(crests_w)

    def _text(self, means: list[float], drives: Drives, above: float) -> str:
        channel, value = self._worst(means, drives)
        units = self._rig.units[self.table.channels[0]]
        return (
            f"{channel} is {value:.4g} {units}, over {above:g} {units} ({self.name}). "
            f"{self.table.advice}"
        ).strip()
