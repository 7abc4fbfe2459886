"""What the cooldown forecast would have said, and what then happened."""

from dataclasses import dataclass

from rigctl.measurement.cooldown_forecast import Cooldown, Course
from rigctl.replay.recording import Moment

_EVERY_S, _LOOK_EVERY_S = 600.0, 60.0


@dataclass
class Forecast:
    """One forecast. Without a range, it declined."""

    time_s: float
    kelvin: float
    range_s: tuple[float, float] | None
    left_s: float | None = None
    """The truth, if the rig got cold."""
    holds: bool | None = None
    """None if it declined, or the log ends too soon to tell."""

    def judge(self, now_s: float, *, is_cold: bool) -> None:
        waited_s = now_s - self.time_s
        if is_cold:
            self.left_s = waited_s
        if self.range_s and (is_cold or waited_s > self.range_s[1]):
            self.holds = self.range_s[0] <= waited_s <= self.range_s[1]


class ForecastReplay:
    """A forecast for every ten minutes of a cooldown."""

    def __init__(self, base_k: float, row: int, earlier: Course) -> None:
        self.cooldown = Cooldown(base_k)
        self.cooldown.earlier = earlier
        self.forecasts: list[Forecast] = []
        self._row = row
        self._next_s = self._next_look_s = 0.0

    def add(self, moment: Moment) -> None:
        now_s, kelvin = moment.end_s, moment.block.means[self._row]
        self.cooldown.add(now_s, kelvin)
        if now_s < self._next_look_s:
            return
        self._next_look_s = now_s + _LOOK_EVERY_S
        estimate = self.cooldown.estimate(is_loaded=bool(moment.loaded))
        for each in self.forecasts:
            if each.left_s is None:
                each.judge(now_s, is_cold=bool(estimate and estimate.to_base_s == 0))
        if estimate and estimate.is_cooling and now_s >= self._next_s:
            self._next_s = now_s + _EVERY_S
            self.forecasts.append(Forecast(now_s, kelvin, estimate.range_s))
