"""Trip when a heater does not do as it is told: commanded against measured."""

import math
from collections import deque

from drivers import Waveform
from drivers.waveform import OFF
from rigctl.engine.interlocks.fault_timers import Delay
from rigctl.engine.interlocks.trip_latch import Alarms
from rigctl.measurement.read_back import hum_v, margin_v
from rigctl.rig.drives import Drives
from rigctl.rig.rig import Rig

_ANSWERS_WITHIN_S = 0.4  # before a supply's lag begins to count
_LAGS_TO_SETTLE = 8


class _Heater:
    """The volts that one heater may have, and what it has shown lately."""

    def __init__(self, rig: Rig, name: str) -> None:
        self.name, self.row = name, rig.rows[name]
        self.ohm = rig.file.heater[name].resistance_ohm
        self._share = rig.file.limits.heater_tolerance
        self._margin_v, self._hum_v = margin_v(rig, name), hum_v(rig, name)
        self.drive = OFF
        self.band_w = self.band_for(0.0, 0.0)
        self.high_s = 0.0
        """When it last gave at least its steady part."""
        self.floor_w = 0.0
        """What its sense line shows while it is off: hum, and no heat."""

    def band_for(self, least_v: float, most_v: float) -> tuple[float, float]:
        least_v = max(least_v * (1 - self._share) - self._margin_v, 0.0)
        most_v = most_v * (1 + self._share) + self._margin_v
        return least_v**2 / self.ohm, (most_v**2 + self._hum_v**2) / self.ohm


class HeaterWatch:
    """The interlock on each heater's measured power. It allows for a supply that lags."""

    def __init__(self, rig: Rig, alarms: Alarms, block_s: float) -> None:
        self._limits = rig.file.limits
        self._alarms = alarms
        self._block_s = block_s
        self.heaters = {name: _Heater(rig, name) for name in rig.file.heater}
        self._delay = Delay()
        self._drives: Drives = {}
        self._earlier: deque[tuple[float, Drives]] = deque()
        """What the supplies may still be coming from, and by when they begin to leave it."""
        self._changed_s = dict.fromkeys(self.heaters, -math.inf)
        self._settles_s = _LAGS_TO_SETTLE * self._limits.heater_lag_s

    def expect(self, drives: Drives, from_s: float) -> None:
        if drives is self._drives:
            return
        self._earlier.append((from_s + _ANSWERS_WITHIN_S, self._drives))
        self._drives = drives
        for name, heater in self.heaters.items():
            if (drive := drives.get(name, OFF)) != heater.drive:
                heater.drive, heater.band_w = drive, heater.band_for(drive.offset_v, drive.peak_v)
                heater.high_s = self._changed_s[name] = from_s

    def check(self, means: list[float]) -> bool:
        """Say whether any heater was outside its band in this block."""
        now_s, is_astray = self._alarms.now_s, False
        settled_s = now_s - self._block_s - self._settles_s
        while self._earlier and self._earlier[0][0] <= settled_s:
            self._earlier.popleft()
        for name, heater in self.heaters.items():
            power_w, (least_w, most_w) = means[heater.row], heater.band_w
            if least_w <= power_w <= most_w:
                heater.high_s = now_s
                if heater.drive is OFF and self._changed_s[name] < settled_s:
                    heater.floor_w = power_w
                if not self._delay:
                    continue
            if not math.isnan(power_w):  # which is evidence of nothing
                is_astray |= self._judge(heater, power_w)
        return is_astray

    def _judge(self, heater: _Heater, power_w: float) -> bool:
        drive, alarms = heater.drive, self._alarms
        least_v, most_v = self._reach_v(heater.name, drive)
        # A sine is below its offset for half of each period, but not for a whole one.
        if (
            drive.amplitude_v
            and alarms.now_s - heater.high_s < 1 / drive.frequency_hz + self._block_s
        ):
            least_v = min(least_v, drive.offset_v - drive.amplitude_v)
        least_w, most_w = heater.band_for(least_v, most_v)
        told = f"told {drive.mean_square_v2 / heater.ohm:.3g} W, it gives {power_w:.3g} W."
        for fault, holds, advice in (
            ("is stuck on", power_w > most_w, " Switch its supply off by hand."),
            ("is open or shorted", power_w < least_w, ""),
        ):
            key = f"{heater.name} {fault}"
            if self._delay.passed(key, holds, alarms.now_s, self._limits.heater_delay_s):
                alarms.set(key, "trip", f"{key}: {told}{advice}", may_pass=not advice)
            elif not holds:
                alarms.clear(key)
        return not least_w <= power_w <= most_w

    def _reach_v(self, name: str, drive: Waveform) -> tuple[float, float]:
        """The least and most that a supply could be giving, on its way from what it was told."""
        least_v, most_v = drive.offset_v, drive.peak_v
        start_s = self._alarms.now_s - self._block_s
        for leaves_s, drives in self._earlier:
            before = drives.get(name, OFF)
            left = math.exp(min(leaves_s - start_s, 0) / self._limits.heater_lag_s)
            trough_v = before.offset_v - before.amplitude_v
            least_v = min(least_v, drive.offset_v + left * (trough_v - drive.offset_v))
            most_v = max(most_v, drive.peak_v + left * (before.peak_v - drive.peak_v))
        return least_v, most_v
