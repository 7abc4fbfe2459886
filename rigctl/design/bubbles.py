"""The widest tube in which surface tension holds bubbles against gravity, as pulsating needs."""

from rigctl.common.errors import InputError
from rigctl.physics.fluids import Fluid
from rigctl.physics.saturated import saturated

_CRITICAL_BOND = 2
_NEARLY_CRITICAL = 0.99  # beyond this share of the critical temperature, the fits for σ go astray


def critical_diameter_m(fluid: Fluid, kelvin: float) -> float:
    state = saturated(fluid, kelvin)
    if kelvin > _NEARLY_CRITICAL * fluid.critical.kelvin:
        raise InputError(
            f"{kelvin:g} K is too near {fluid.name}'s critical {fluid.critical.kelvin:.5g} K "
            "for its surface tension to be known"
        )
    return _CRITICAL_BOND / state.bond(diameter_m=1.0)


def warmest_pulsating_k(fluid: Fluid, diameter_m: float) -> float | None:
    """Where the critical diameter has shrunk to the tube's. None if the tube is always wider."""
    from scipy.optimize import brentq

    def spare_m(kelvin: float) -> float:
        return critical_diameter_m(fluid, kelvin) - diameter_m

    if spare_m(fluid.lowest_k) < 0:
        return None
    top_k = _NEARLY_CRITICAL * fluid.critical.kelvin
    return top_k if spare_m(top_k) > 0 else float(brentq(spare_m, fluid.lowest_k, top_k))
