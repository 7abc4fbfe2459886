"""Tell from the heaters' sense lines whether they are off."""

from drivers.ni.models import ACCURACY_SHARE
from rigctl.common.readings import Floats
from rigctl.rig.rig import Rig

OFF_WITHIN_S = 3.0
"""How long a supply may take to reach zero."""

_MARGIN_RANGE_V = 10.0  # the input range that the rig file's margin in volts is for


def margin_v(rig: Rig, heater: str) -> float:
    """A DAQ's error goes with its range. Unscaled, the margin would hide a millivolt heater."""
    share = max(rig.file.limits.heater_tolerance_v / _MARGIN_RANGE_V, ACCURACY_SHARE)
    return share * rig.file.heater[heater].range_v


def heaters_still_on(rig: Rig, volts: Floats) -> list[str]:
    """Given one sample of each input, describe each heater that is not seen at zero."""
    found_v = {name: abs(volts[rig.rows[name]]) for name in rig.file.heater}
    return [
        f"{name} reads {v:.3g} V" for name, v in found_v.items() if not v <= margin_v(rig, name)
    ]
