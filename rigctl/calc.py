"""Design figures, to work out before a test.

Where a function takes `rig`, a shipped name or a path, the rig file supplies whatever is not
given. Bad input raises `InputError`.
"""

# ruff: noqa: E402
from rigctl.common.name_clash import require_no_clash

require_no_clash()  # for `import rigctl.calc`

import os

from pydantic import NonNegativeFloat, PositiveFloat

from rigctl.common.errors import InputError
from rigctl.design import bubbles, capillary_loop, leaks, warm
from rigctl.design.calc_inputs import Inputs, Quantities, RigName
from rigctl.physics.fluids import Saturation
from rigctl.physics.saturated import saturated
from rigctl.rig.gas_system import GasSystem
from rigctl.rig.geometry_tables import FillTable

__all__ = [
    "capillary_limit",
    "charge",
    "conduction",
    "critical_diameter_m",
    "fill_percent",
    "heat_leak_budget",
    "insulation",
    "leads",
    "pressure_drop",
    "saturation",
    "warm_pressure",
]

_LOOP = "capillary_loop"


class _Load(Quantities):
    """A heat load, as a checked input."""

    load_w: NonNegativeFloat


class _Tank(Quantities):
    """The pressures of a fill, as checked inputs."""

    before_kpa: PositiveFloat
    after_kpa: PositiveFloat
    pipe_kpa: PositiveFloat | None = None


def saturation(
    saturation_k: float | None = None,
    *,
    pressure_kpa: float | None = None,
    rig: RigName = None,
    fluid: str | None = None,
) -> Saturation:
    """The saturated state at a temperature, or at a pressure."""
    working = Inputs("saturation", rig, fluid).fluid
    if saturation_k is not None and pressure_kpa is None:
        return working.saturation(saturation_k)
    if pressure_kpa is not None and saturation_k is None:
        return working.saturation(max(working.saturation_k(pressure_kpa), working.lowest_k))
    raise InputError("saturation: give either saturation_k or pressure_kpa")


def fill_percent(
    before_kpa: float,
    after_kpa: float,
    condenser_k: float,
    *,
    rig: RigName = None,
    fluid: str | None = None,
    pipe_kpa: float | None = None,
    tank_m3: float | None = None,
    supply_lines_m3: float | None = None,
    pipe_m3: float | None = None,
    room_k: float | None = None,
) -> float:
    """The liquid's share of a pipe, from the tank's pressures before and after filling."""
    inputs = Inputs("fill", rig, fluid)
    tank = inputs.read(_Tank, before_kpa=before_kpa, after_kpa=after_kpa, pipe_kpa=pipe_kpa)
    sizes = {"tank_m3": tank_m3, "supply_lines_m3": supply_lines_m3, "pipe_m3": pipe_m3}
    system = GasSystem(inputs.fluid, inputs.read(FillTable, "fill", room_k=room_k, **sizes))
    return system.fill_percent(tank.before_kpa, tank.after_kpa, condenser_k, tank.pipe_kpa)


def charge(
    saturation_k: float,
    *,
    rig: RigName = None,
    fluid: str | None = None,
    hot_m3: float | None = None,
    cold_m3: float | None = None,
    room_k: float | None = None,
) -> capillary_loop.Charge:
    """The charge that just fills a loop's cold volume with liquid at this temperature."""
    inputs = Inputs("charge", rig, fluid)
    volumes = inputs.read(
        capillary_loop.Volumes, _LOOP, hot_m3=hot_m3, cold_m3=cold_m3, room_k=room_k
    )
    return volumes.charge(inputs.fluid, saturation_k)


def capillary_limit(
    saturation_k: float,
    *,
    rig: RigName = None,
    fluid: str | None = None,
    pore_radius_m: float | None = None,
    inner_diameter_m: float | None = None,
    vapour_length_m: float | None = None,
    liquid_length_m: float | None = None,
    rise_m: float = 0.0,
) -> capillary_loop.CapillaryLimit:
    """The load at which friction in the lines, and gravity, use up the wick's head."""
    inputs = Inputs("capillary", rig, fluid)
    lines = inputs.read(
        capillary_loop.WickedLines,
        _LOOP,
        pore_radius_m=pore_radius_m,
        inner_diameter_m=inner_diameter_m,
        vapour_length_m=vapour_length_m,
        liquid_length_m=liquid_length_m,
        rise_m=rise_m,
    )
    return lines.limit(inputs.fluid, saturated(inputs.fluid, saturation_k))


def pressure_drop(
    load_w: float,
    saturation_k: float,
    *,
    rig: RigName = None,
    fluid: str | None = None,
    inner_diameter_m: float | None = None,
    vapour_length_m: float | None = None,
    liquid_length_m: float | None = None,
) -> capillary_loop.PressureDrop:
    """The flow that carries a load round a loop, and the friction that it meets."""
    inputs = Inputs("capillary", rig, fluid)
    lengths = {"vapour_length_m": vapour_length_m, "liquid_length_m": liquid_length_m}
    lines = inputs.read(capillary_loop.Lines, _LOOP, inner_diameter_m=inner_diameter_m, **lengths)
    load = inputs.read(_Load, load_w=load_w)
    return lines.pressure_drop(saturated(inputs.fluid, saturation_k), load.load_w)


def critical_diameter_m(
    saturation_k: float, *, rig: RigName = None, fluid: str | None = None
) -> float:
    """The widest tube in which liquid and vapour stay in slugs and plugs."""
    return bubbles.critical_diameter_m(Inputs("diameter", rig, fluid).fluid, saturation_k)


def warm_pressure(
    *,
    rig: RigName = None,
    fluid: str | None = None,
    pipe_m3: float | None = None,
    mass_kg: float | None = None,
    moles: float | None = None,
    fill_percent: float | None = None,
    saturation_k: float | None = None,
    room_k: float | None = None,
) -> warm.WarmPressure:
    """What a closed pipe reaches at room temperature. With no contents given, it is full."""
    inputs = Inputs("warm", rig, fluid)
    vessel = inputs.read(warm.Vessel, "fill", pipe_m3=pipe_m3, room_k=room_k)
    fill = {"fill_percent": fill_percent, "saturation_k": saturation_k}
    contents = inputs.read(warm.Contents, mass_kg=mass_kg, moles=moles, **fill)
    usual_percent = inputs.file.warm_up.fill_percent if inputs.file else None
    return vessel.warm(inputs.fluid, contents, usual_percent)


def conduction(
    material: str,
    *,
    hot_k: float,
    cold_k: float,
    length_m: float,
    area_m2: float | None = None,
    diameter_m: float | None = None,
    inner_diameter_m: float | None = None,
    count: int = 1,
    rrr: float = 50.0,
) -> leaks.Conduction:
    """The heat along rods or tubes of "steel", "g10", "g10-normal" or "copper"."""
    section = {"area_m2": area_m2, "diameter_m": diameter_m, "inner_diameter_m": inner_diameter_m}
    path = {"hot_k": hot_k, "cold_k": cold_k, "length_m": length_m, "count": count, "rrr": rrr}
    return Inputs("conduction").read(leaks.Support, material=material, **section, **path).leak()


def insulation(
    *,
    hot_k: float,
    cold_k: float,
    area_m2: float,
    layers: int | None = None,
    layer_emissivity: float = 0.1,
    hot_emissivity: float = 0.8,
    cold_emissivity: float = 0.8,
    effective_emissivity: float | None = None,
) -> leaks.Radiation:
    """The heat through a multilayer blanket, from its layers or its effective emissivity."""
    blanket = Inputs("insulation").read(
        leaks.Blanket,
        hot_k=hot_k,
        cold_k=cold_k,
        area_m2=area_m2,
        layers=layers,
        layer_emissivity=layer_emissivity,
        hot_emissivity=hot_emissivity,
        cold_emissivity=cold_emissivity,
        effective_emissivity=effective_emissivity,
    )
    return blanket.leak()


def leads(
    current_a: float,
    *,
    hot_k: float,
    cold_k: float,
    length_m: float,
    diameter_m: float,
    count: int = 2,
    rrr: float = 50.0,
) -> leaks.LeadLoad:
    """The heat that copper wires bring to their cold end, with their own heating."""
    path = {"hot_k": hot_k, "cold_k": cold_k, "length_m": length_m, "count": count, "rrr": rrr}
    wires = Inputs("leads").read(leaks.Leads, current_a=current_a, diameter_m=diameter_m, **path)
    return wires.leak()


def heat_leak_budget(path: str | os.PathLike[str]) -> leaks.Budget:
    """Every leak in a budget file, and the total on each stage."""
    return leaks.read_budget(path)
