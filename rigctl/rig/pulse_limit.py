"""How hard the wiring check may drive a supply."""

from rigctl.rig.drives import limit_v
from rigctl.rig.rig import Rig


def pulse_limit_v(rig: Rig, supply: str) -> float:
    """A quarter of the most volts that it may give, which is 6 % of the power."""
    heaters = rig.file.supply[supply].heaters
    siemens = sum(1 / rig.file.heater[each].resistance_ohm for each in heaters)
    total_v: float = (rig.file.limits.total_power_w / siemens) ** 0.5
    return min(total_v, *(limit_v(rig, each) for each in heaters)) / 4
