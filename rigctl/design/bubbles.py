"""The widest tube in which surface tension holds bubbles against gravity, as pulsating needs."""

from typing import NamedTuple

from rigctl.common.errors import InputError
from rigctl.design.calc_inputs import Inputs
from rigctl.physics.fluids import Fluid
from rigctl.physics.saturated import CRITICAL_BOND, saturated

_NEARLY_CRITICAL = 0.99  # beyond this share of the critical temperature, the fits for σ are wrong


class TubeCheck(NamedTuple):
    """The critical diameter, and up to what temperature a tube is narrower than that."""

    critical_diameter_m: float
    inner_diameter_m: float | None
    warmest_k: float | None


def check_tube(inputs: Inputs, kelvin: float, diameter_m: float | None) -> TubeCheck:
    """Without a diameter, the rig's widest tube is checked, if it has one."""
    critical_m = critical_diameter_m(inputs.fluid, kelvin)
    sections = inputs.file.section.values() if inputs.file else ()
    tube_m = diameter_m or max((each.inner_diameter_m for each in sections), default=None)
    warmest_k = warmest_pulsating_k(inputs.fluid, tube_m) if tube_m else None
    return TubeCheck(critical_m, tube_m, warmest_k)


def critical_diameter_m(fluid: Fluid, kelvin: float) -> float:
    state = saturated(fluid, kelvin)
    if kelvin > _NEARLY_CRITICAL * fluid.critical.kelvin:
        raise InputError(
            f"{kelvin:g} K is too near {fluid.name}'s critical {fluid.critical.kelvin:.5g} K "
            "for its surface tension to be known"
        )
    return CRITICAL_BOND / state.bond(diameter_m=1.0)


def warmest_pulsating_k(fluid: Fluid, diameter_m: float) -> float | None:
    """Where the critical diameter has shrunk to the tube's. None if the tube is always wider."""
    from scipy.optimize import brentq

    def spare_m(kelvin: float) -> float:
        return critical_diameter_m(fluid, kelvin) - diameter_m

    if spare_m(fluid.lowest_k) < 0:
        return None
    top_k = _NEARLY_CRITICAL * fluid.critical.kelvin
    return top_k if spare_m(top_k) > 0 else float(brentq(spare_m, fluid.lowest_k, top_k))
