"""Trip when a heater does not do as it is told: commanded against measured."""

from collections import deque

from drivers.waveform import OFF
from rigctl.engine.heater_outputs import SUPPLY_SETTLES_S
from rigctl.engine.interlocks.trip_latch import Alarms, Delay
from rigctl.measurement.read_back import margin_v
from rigctl.rig.drives import Drives
from rigctl.rig.rig import Rig


class HeaterWatch:
    """The interlock on each heater's measured power."""

    def __init__(self, rig: Rig, alarms: Alarms, block_s: float) -> None:
        self._limits = rig.file.limits
        self._alarms = alarms
        self._block_s = block_s
        self._heaters = [
            (name, rig.rows[name], heater.resistance_ohm)
            for name, heater in rig.file.heater.items()
        ]
        self._margins_v = {name: margin_v(rig, name) for name in rig.file.heater}
        self._delay = Delay()
        self._drives: Drives = {}
        self._bands_w = self._bands_of({})
        self._earlier: deque[tuple[float, list[tuple[float, float]]]] = deque()
        """Bands that the samples still to be checked may belong to, and until when."""

    def expect(self, drives: Drives, from_s: float) -> None:
        if drives is not self._drives:
            self._earlier.append((from_s + SUPPLY_SETTLES_S, self._bands_w))
            self._drives, self._bands_w = drives, self._bands_of(drives)

    def check(self, means: list[float]) -> None:
        now_s = self._alarms.now_s
        while self._earlier and self._earlier[0][0] <= now_s - self._block_s:
            self._earlier.popleft()
        for i, (name, row, resistance_ohm) in enumerate(self._heaters):
            least_w, most_w = self._bands_w[i]
            power_w = means[row]
            if least_w <= power_w <= most_w and not self._delay:
                continue
            for _, bands_w in self._earlier:
                least_w, most_w = min(least_w, bands_w[i][0]), max(most_w, bands_w[i][1])
            drive = self._drives.get(name, OFF)
            told = f"told {drive.mean_square_v2 / resistance_ohm:.3g} W, it gives {power_w:.3g} W."
            delay_s = self._limits.heater_delay_s
            # A sine is low for half of each period, so it must stay low for a whole one.
            period_s = 1 / drive.frequency_hz if drive.amplitude_v else 0.0
            self._judge(f"{name} is stuck on", power_w > most_w, delay_s, told)
            self._judge(f"{name} is open or shorted", power_w < least_w, delay_s + period_s, told)

    def _judge(self, key: str, holds: bool, delay_s: float, detail: str) -> None:
        if self._delay.passed(key, holds, self._alarms.now_s, delay_s):
            advice = " Switch its supply off by hand." if key.endswith("stuck on") else ""
            self._alarms.set(key, "trip", f"{key}: {detail}{advice}")
        elif not holds:
            self._alarms.clear(key)

    def _bands_of(self, drives: Drives) -> list[tuple[float, float]]:
        share = self._limits.heater_tolerance
        bands_w = []
        for name, _, resistance_ohm in self._heaters:
            drive, spare_v = drives.get(name, OFF), self._margins_v[name]
            least_v = max(drive.offset_v * (1 - share) - spare_v, 0.0)
            most_v = drive.peak_v * (1 + share) + spare_v
            bands_w.append((least_v**2 / resistance_ohm, most_v**2 / resistance_ohm))
        return bands_w
