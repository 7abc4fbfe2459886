"""Everything that heat transfer needs to know about a saturated liquid and its vapour."""

from typing import Any, NamedTuple

from rigctl.physics.fluids import FLUIDS, Fluid

GRAVITY_M_PER_S2 = 9.80665
CRITICAL_BOND = 2


class PhaseProperties(NamedTuple):
    """The properties of one phase, liquid or vapour, at saturation."""

    kg_per_m3: float
    energy_j_per_kg: float
    enthalpy_j_per_kg: float
    cp_j_per_kg_k: float
    viscosity_pa_s: float
    conductivity_w_per_m_k: float

    @property
    def prandtl(self) -> float:
        return self.cp_j_per_kg_k * self.viscosity_pa_s / self.conductivity_w_per_m_k


class Saturated(NamedTuple):
    """The properties of a saturated liquid and its vapour at one temperature."""

    kelvin: float
    tension_n_per_m: float
    liquid: PhaseProperties
    vapour: PhaseProperties

    @property
    def latent_j_per_kg(self) -> float:
        return self.vapour.enthalpy_j_per_kg - self.liquid.enthalpy_j_per_kg

    @property
    def pa_per_k(self) -> float:
        """The slope of the saturation line, by Clausius and Clapeyron."""
        swell_m3_per_kg = 1 / self.vapour.kg_per_m3 - 1 / self.liquid.kg_per_m3
        return self.latent_j_per_kg / (self.kelvin * swell_m3_per_kg)

    def bond(self, diameter_m: float) -> float:
        """The root of the Eötvös number. Above CRITICAL_BOND, bubbles rise through the liquid."""
        buoyancy = (self.liquid.kg_per_m3 - self.vapour.kg_per_m3) * GRAVITY_M_PER_S2
        return float(diameter_m * (buoyancy / self.tension_n_per_m) ** 0.5)


def saturated(fluid: Fluid, kelvin: float) -> Saturated:
    fluid.saturation(kelvin)  # refuses a temperature outside the dome
    states = [fluid.state("QT", quality, kelvin) for quality in (0, 1)]
    liquid, vapour = (
        PhaseProperties(s.rhomass(), s.umass(), s.hmass(), s.cpmass(), *_transport(fluid, s))
        for s in states
    )
    return Saturated(kelvin, states[0].surface_tension(), liquid, vapour)


def _transport(fluid: Fluid, state: Any) -> tuple[float, float]:
    if fluid.name != "neon":
        return state.viscosity(), state.conductivity()
    # CoolProp has neither for neon, so they are scaled from argon's by corresponding states.
    argon = FLUIDS["argon"]
    temperatures = fluid.critical.kelvin / argon.critical.kelvin
    pressures = fluid.critical.pressure_kpa / argon.critical.pressure_kpa
    masses = fluid.molar_mass_kg / argon.molar_mass_kg
    like = argon.state("QT", state.Q(), max(state.T() / temperatures, argon.lowest_k))
    scale = pressures ** (2 / 3) / temperatures ** (1 / 6)
    return like.viscosity() * scale * masses**0.5, like.conductivity() * scale / masses**0.5
