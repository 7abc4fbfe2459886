"""Tell from the heaters' sense lines whether they are off."""

import math

from drivers.ni.models import ACCURACY_SHARE
from rigctl.common.readings import Floats
from rigctl.rig.rig import Rig

OFF_WITHIN_S = 3.0
"""How long a supply may take to reach zero."""

_MARGIN_RANGE_V = 10.0  # the input range that the rig file's margin in volts is for
_HUM_MARGINS = 1.6  # hum on a sense line adds to its rms in quadrature


def margin_v(rig: Rig, heater: str) -> float:
    """A DAQ's error goes with its range. Unscaled, the margin would hide a millivolt heater."""
    share = max(rig.file.limits.heater_tolerance_v / _MARGIN_RANGE_V, ACCURACY_SHARE)
    return share * rig.file.heater[heater].range_v


def hum_v(rig: Rig, heater: str) -> float:
    """The most hum that a healthy sense line picks up."""
    return _HUM_MARGINS * margin_v(rig, heater)


def heaters_still_on(rig: Rig, volts: Floats) -> list[str]:
    """Given one sample of each input, describe each heater that is not seen at zero."""
    doubts = []
    for name in rig.file.heater:
        if math.isnan(found_v := abs(volts[rig.rows[name]])):
            doubts.append("a sense line gives no reading")
        elif found_v > math.hypot(margin_v(rig, name), hum_v(rig, name)):
            doubts.append(f"{name} reads {found_v:.3g} V")
    return doubts
