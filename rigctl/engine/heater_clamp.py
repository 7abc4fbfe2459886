"""The last stage before the supplies: no heater, and no total, goes over its limit."""

import math

from drivers import Waveform
from drivers.waveform import OFF
from rigctl.rig.drives import ROUNDING, limit_v
from rigctl.rig.rig import Rig


class HeaterClamp:
    """The limits of each supply, in the rig file's order."""

    def __init__(self, rig: Rig) -> None:
        loads = [supply.heaters for supply in rig.file.supply.values()]
        self._limits_v = [min(limit_v(rig, name) for name in load) for load in loads]
        self._siemens = [sum(1 / rig.file.heater[n].resistance_ohm for n in load) for load in loads]
        self._limit_w = rig.file.limits.total_power_w

    def clamp(self, drives: list[Waveform]) -> list[Waveform]:
        total_w, limited = 0.0, []
        for drive, most_v, siemens in zip(drives, self._limits_v, self._siemens, strict=True):
            if drive is OFF or not (math.isfinite(sum(drive)) and min(drive) >= 0):
                drive = OFF
            else:
                if drive.peak_v > most_v:
                    drive = drive.scaled(most_v / drive.peak_v / ROUNDING)
                total_w += drive.mean_square_v2 * siemens
            limited.append(drive)
        if total_w <= self._limit_w * ROUNDING:
            return limited
        share = math.sqrt(self._limit_w / total_w)
        return [each if each is OFF else each.scaled(share) for each in limited]
