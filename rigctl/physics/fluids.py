"""Real-fluid properties of the cryogens. CoolProp is slow to load, so it loads on first use."""

from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import Any, Literal, NamedTuple

from rigctl.common.errors import InputError
from rigctl.common.toml_schema import require_known

FluidName = Literal["helium", "nitrogen", "hydrogen", "neon", "argon"]
Phase = Literal["two-phase", "subcooled", "superheated", "supercritical"]

MOLAR_GAS_CONSTANT_J_PER_MOL_K = 8.314462618


class Saturation(NamedTuple):
    """The pressure and the two densities of a saturated fluid at one temperature."""

    kelvin: float
    pressure_kpa: float
    liquid_kg_per_m3: float
    vapour_kg_per_m3: float

    def liquid_share(self, density_kg_per_m3: float) -> float:
        """By volume, in a mixture of this mean density. Beyond 0 to 1 there is no such mixture."""
        span_kg_per_m3 = self.liquid_kg_per_m3 - self.vapour_kg_per_m3
        return (density_kg_per_m3 - self.vapour_kg_per_m3) / span_kg_per_m3

    def density_kg_per_m3(self, liquid_share: float) -> float:
        return liquid_share * self.liquid_kg_per_m3 + (1 - liquid_share) * self.vapour_kg_per_m3


class CriticalPoint(NamedTuple):
    """The critical point of a fluid."""

    kelvin: float
    pressure_kpa: float
    density_kg_per_m3: float


@dataclass(frozen=True)
class Fluid:
    """A working fluid, with its properties from CoolProp."""

    name: FluidName
    coolprop_name: str
    molar_mass_kg: float

    @property
    def gas_constant_j_per_kg_k(self) -> float:
        return MOLAR_GAS_CONSTANT_J_PER_MOL_K / self.molar_mass_kg

    @cached_property
    def critical(self) -> CriticalPoint:
        state = self.state()
        return CriticalPoint(state.T_critical(), state.p_critical() / 1e3, state.rhomass_critical())

    @cached_property
    def lowest_k(self) -> float:
        """The triple point, or helium's lambda point."""
        return float(self.state().Ttriple())

    def can_saturate(self, kelvin: float) -> bool:
        return self.lowest_k <= kelvin < self.critical.kelvin

    def saturation(self, kelvin: float) -> Saturation:
        if not self.can_saturate(kelvin):
            raise InputError(
                f"{self.name} has liquid and vapour together only from {self.lowest_k:.5g} K "
                f"to {self.critical.kelvin:.5g} K, and not at {kelvin:g} K"
            )
        return _saturation(self, kelvin)

    def saturation_k(self, pressure_kpa: float) -> float:
        least_kpa, most_kpa = (
            self.saturation(self.lowest_k).pressure_kpa,
            self.critical.pressure_kpa,
        )
        if not least_kpa <= pressure_kpa < most_kpa:
            raise InputError(
                f"{self.name} has liquid and vapour together only from {least_kpa:.4g} kPa "
                f"to {most_kpa:.4g} kPa, and not at {pressure_kpa:g} kPa"
            )
        return float(self.state("PQ", pressure_kpa * 1e3, 0).T())

    def pressure_kpa(self, kelvin: float, density_kg_per_m3: float) -> float:
        return float(self.state("DmassT", density_kg_per_m3, kelvin).p()) / 1e3

    def ideal_gas_kg(self, pressure_kpa: float, volume_m3: float, kelvin: float) -> float:
        return pressure_kpa * 1e3 * volume_m3 / (self.gas_constant_j_per_kg_k * kelvin)

    def phase(self, kelvin: float, density_kg_per_m3: float) -> Phase:
        if kelvin >= self.critical.kelvin:
            is_dense = self.pressure_kpa(kelvin, density_kg_per_m3) >= self.critical.pressure_kpa
            return "supercritical" if is_dense else "superheated"
        share = self.saturation(kelvin).liquid_share(density_kg_per_m3)
        return "subcooled" if share > 1 else "superheated" if share < 0 else "two-phase"

    def state(self, inputs: str = "", *values: float) -> Any:
        """A state of its own each time, so that threads can share a fluid."""
        import CoolProp

        state = CoolProp.AbstractState("HEOS", self.coolprop_name)
        if inputs:
            try:
                state.update(getattr(CoolProp, f"{inputs}_INPUTS"), *values)
            except ValueError as error:
                raise InputError(f"{self.name} has no known state there: {error}") from error
        return state


@lru_cache(maxsize=64)
def _saturation(fluid: Fluid, kelvin: float) -> Saturation:
    liquid, vapour = (fluid.state("QT", quality, kelvin) for quality in (0, 1))
    return Saturation(kelvin, liquid.p() / 1e3, liquid.rhomass(), vapour.rhomass())


FLUIDS: dict[str, Fluid] = {
    each.name: each
    for each in (
        Fluid("helium", "Helium", 4.002602e-3),
        Fluid("nitrogen", "Nitrogen", 28.01348e-3),
        Fluid("hydrogen", "Hydrogen", 2.01588e-3),
        Fluid("neon", "Neon", 20.179e-3),
        Fluid("argon", "Argon", 39.948e-3),
    )
}


def fluid_named(name: str) -> Fluid:
    require_known(name, FLUIDS, "fluid")
    return FLUIDS[name]
