"""The fluid's fill ratio, specific volume and state in one step."""

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, replace

from rigctl.analysis.estimate import Estimate, propagate, weighted_sum
from rigctl.analysis.filling import Fill, tank_reading
from rigctl.analysis.sections import SectionResult
from rigctl.common.errors import InputError
from rigctl.physics.fluids import Fluid, Phase
from rigctl.rig.gas_system import GasSystem
from rigctl.rig.geometry_tables import PIPE, TANK
from rigctl.rig.rig import Rig


@dataclass(frozen=True)
class FluidState:
    """The state of the fluid in one section during one step.

    A fill ratio is None outside the dome, where it does not exist.
    """

    specific_volume_m3_per_kg: Estimate | None = None
    fill_percent: Estimate | None = None
    """With the whole pipe saturated at the condenser's temperature."""
    split_fill_percent: Estimate | None = None
    """With the condenser full of liquid, and the rest saturated at the fluid's temperature."""
    evaporator_fill_percent: Estimate | None = None
    evaporator_m3_per_kg: Estimate | None = None
    phase: Phase | None = None
    """In the evaporator."""


def fluid_state(
    rig: Rig, fill: Fill, section: SectionResult, means: Mapping[str, Estimate]
) -> FluidState:
    """`means` are the step's, for its pressures."""
    if fill.percent and rig.file.fill and section.t_cond_k:
        with suppress(InputError):  # beyond the equation of state
            system = GasSystem.of(rig)
            density = _density(rig, system, fill, section.t_cond_k, means)
            if density and density.value > 3 * density.u:
                state = _state(system, density, section.t_cond_k, section.t_fluid_k)
                tank_kpa = _pressure_kpa(rig, TANK, means)
                if rig.file.warm_up.valve == "open" and tank_kpa:
                    return replace(state, phase=_open_phase(system.fluid, state, tank_kpa))
                return state
    return FluidState()


def _density(
    rig: Rig, system: GasSystem, fill: Fill, condenser_k: Estimate, means: Mapping[str, Estimate]
) -> Estimate | None:
    assert fill.percent
    if fill.before_kpa:
        read_kpa = _pressure_kpa(rig, TANK, means)
        after_kpa = fill.after_kpa or (read_kpa and tank_reading(rig, read_kpa.value, "after"))
        if after_kpa is None:
            return None
        charge_kg = propagate(system.charge_kg, fill.before_kpa, after_kpa)
    else:
        quoted_at_k = fill.quoted_at_k or condenser_k.value
        charge_kg = Estimate(system.charge_for_kg(fill.percent.value, quoted_at_k))
    pipe_kpa = _pressure_kpa(rig, PIPE, means) or propagate(
        lambda kelvin: system.fluid.saturation(kelvin).pressure_kpa, condenser_k
    )
    return propagate(system.density_kg_per_m3, charge_kg, pipe_kpa)


def _state(
    system: GasSystem, density: Estimate, condenser_k: Estimate, fluid_k: Estimate | None
) -> FluidState:
    fluid, one = system.fluid, Estimate(1.0)

    def percent(kg_per_m3: Estimate, kelvin: Estimate | None) -> Estimate | None:
        if kelvin is None or not fluid.can_saturate(kelvin.value):
            return None
        found = propagate(lambda d, k: 100 * fluid.saturation(k).liquid_share(d), kg_per_m3, kelvin)
        return found if 0 <= found.value <= 100 else None

    fill_percent = percent(density, condenser_k)
    if system.volumes.condenser_m3 and fluid.can_saturate(condenser_k.value):
        beyond = propagate(system.evaporator_kg_per_m3, density, condenser_k)
        if beyond.value > 3 * beyond.u:  # or else there is too little liquid to fill the condenser
            evaporator = percent(beyond, fluid_k)
            split = evaporator and propagate(
                lambda p: 100 * system.overall_share(p / 100), evaporator
            )
            phase = fluid.phase(fluid_k.value, beyond.value) if fluid_k else None
            return FluidState(one / density, fill_percent, split, evaporator, one / beyond, phase)
    phase = fluid.phase(fluid_k.value, density.value) if fluid_k else None
    return FluidState(one / density, fill_percent, phase=phase)


def _open_phase(fluid: Fluid, state: FluidState, tank_kpa: Estimate) -> Phase | None:
    """A pipe that is open to its tank has the tank's pressure, however warm its evaporator is."""
    is_thin = state.phase == "supercritical" and tank_kpa.value < fluid.critical.pressure_kpa
    return "superheated" if is_thin else state.phase


def _pressure_kpa(rig: Rig, place: str, means: Mapping[str, Estimate]) -> Estimate | None:
    valid = [means[name] for name in rig.gauges_at(place) if name in means]
    return weighted_sum((1 / len(valid), each) for each in valid) if valid else None
