"""A capillary pumped loop's charge, and the load that its wick can pump."""

import math
from dataclasses import dataclass

import numpy as np
from pydantic import NonNegativeFloat, PositiveFloat

from rigctl.design.calc_inputs import Quantities
from rigctl.design.warm import require_gas
from rigctl.physics.fluids import Fluid
from rigctl.physics.saturated import GRAVITY_M_PER_S2, PhaseProperties, Saturated

_LAMINAR_BELOW, _TURBULENT_ABOVE = 2000.0, 4000.0


@dataclass(frozen=True)
class Charge:
    """The mass of fluid to put into a loop, and its pressure warm and cold."""

    fluid: str
    mass_kg: float
    pressure_kpa: float
    """With the whole loop at `room_k`, as an ideal gas."""
    real_gas_kpa: float
    room_k: float
    saturation_kpa: float


@dataclass(frozen=True)
class CapillaryLimit:
    """The greatest load that a wick can pump, and the pressures that set it."""

    fluid: str
    head_pa: float
    gravity_pa: float
    """The part of the head that goes to lifting the liquid."""
    limit_w: float


@dataclass(frozen=True)
class LineFlow:
    """The flow and the pressure drop in one line of a loop."""

    speed_m_per_s: float
    reynolds: float
    drop_pa_per_m: float
    drop_pa: float


@dataclass(frozen=True)
class PressureDrop:
    """The flow and the pressure drop in a whole loop at one load."""

    flow_kg_per_s: float
    vapour: LineFlow
    liquid: LineFlow
    drop_pa: float
    """By friction, in both lines."""


class Volumes(Quantities):
    """The warm and the cold volume of a loop."""

    hot_m3: NonNegativeFloat
    cold_m3: PositiveFloat
    room_k: PositiveFloat = 300.0

    def charge(self, fluid: Fluid, saturation_k: float) -> Charge:
        """Enough to fill the cold volume with liquid, with gas at that pressure in the hot one."""
        cold = fluid.saturation(saturation_k)
        require_gas(fluid, self.room_k)
        gas_kg_per_m3 = fluid.state("PT", cold.pressure_kpa * 1e3, self.room_k).rhomass()
        mass_kg = self.cold_m3 * cold.liquid_kg_per_m3 + self.hot_m3 * gas_kg_per_m3
        whole_m3 = self.cold_m3 + self.hot_m3
        ideal_kpa = mass_kg / fluid.ideal_gas_kg(1, whole_m3, self.room_k)
        real_kpa = fluid.pressure_kpa(self.room_k, mass_kg / whole_m3)
        return Charge(fluid.name, mass_kg, ideal_kpa, real_kpa, self.room_k, cold.pressure_kpa)


class Lines(Quantities):
    """The sizes of a loop's vapour line and liquid line."""

    inner_diameter_m: PositiveFloat
    vapour_length_m: PositiveFloat
    liquid_length_m: NonNegativeFloat = 0.0

    def pressure_drop(self, state: Saturated, load_w: float) -> PressureDrop:
        flow_kg_per_s = load_w / state.latent_j_per_kg
        vapour = self._flow(state.vapour, flow_kg_per_s, self.vapour_length_m)
        liquid = self._flow(state.liquid, flow_kg_per_s, self.liquid_length_m)
        return PressureDrop(flow_kg_per_s, vapour, liquid, vapour.drop_pa + liquid.drop_pa)

    def _flow(self, phase: PhaseProperties, flow_kg_per_s: float, length_m: float) -> LineFlow:
        diameter_m = self.inner_diameter_m
        speed_m_per_s = flow_kg_per_s / (phase.kg_per_m3 * math.pi * diameter_m**2 / 4)
        reynolds = phase.kg_per_m3 * speed_m_per_s * diameter_m / phase.viscosity_pa_s
        dynamic_pa = phase.kg_per_m3 * speed_m_per_s**2 / 2
        drop_pa_per_m = _darcy_friction(reynolds) * dynamic_pa / diameter_m if reynolds else 0.0
        return LineFlow(speed_m_per_s, reynolds, drop_pa_per_m, drop_pa_per_m * length_m)


class WickedLines(Lines):
    """A loop's lines, with the wick that pumps fluid through them."""

    pore_radius_m: PositiveFloat
    rise_m: float = 0.0
    """Of the evaporator above the condenser."""

    def limit(self, fluid: Fluid, state: Saturated) -> CapillaryLimit:
        from scipy.optimize import brentq

        head_pa = 2 * state.tension_n_per_m / self.pore_radius_m
        excess_kg_per_m3 = state.liquid.kg_per_m3 - state.vapour.kg_per_m3
        gravity_pa = excess_kg_per_m3 * GRAVITY_M_PER_S2 * self.rise_m

        def spare_pa(load_w: float) -> float:
            return head_pa - gravity_pa - self.pressure_drop(state, load_w).drop_pa

        if head_pa <= gravity_pa:
            return CapillaryLimit(fluid.name, head_pa, gravity_pa, 0.0)
        too_much_w = 1.0
        while spare_pa(too_much_w) > 0:
            too_much_w *= 2
        return CapillaryLimit(fluid.name, head_pa, gravity_pa, brentq(spare_pa, 0, too_much_w))


def _darcy_friction(reynolds: float) -> float:
    """Blended through the transition, so that the drop rises steadily with the load."""
    turbulence = float(np.interp(reynolds, [_LAMINAR_BELOW, _TURBULENT_ABOVE], [0, 1]))
    return (1 - turbulence) * 64 / reynolds + turbulence * 0.281 * math.pow(reynolds, -0.2375)
