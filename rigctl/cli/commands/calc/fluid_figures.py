"""`calc saturation`, `charge`, `capillary`, `diameter` and `warm`."""

from dataclasses import asdict
from typing import Annotated, Any

import typer

from rigctl import calc
from rigctl.cli.commands.calc.group import (
    AnyRigOption,
    FluidOption,
    command_for,
    design_command,
    positive,
)
from rigctl.cli.support.options import JsonOption
from rigctl.cli.support.output import show, show_json, show_table, tell
from rigctl.design import bubbles
from rigctl.design.calc_inputs import Inputs
from rigctl.design.warm import WarmPressure

SaturationOption = Annotated[float, typer.Option(help="The fluid's saturation temperature.")]
RoomOption = Annotated[float | None, typer.Option(help="Room temperature.", show_default="300")]


@design_command
def saturation(
    saturation_k: Annotated[float | None, typer.Option(help="The temperature.")] = None,
    pressure_kpa: Annotated[float | None, typer.Option(help="Or the absolute pressure.")] = None,
    rig: AnyRigOption = None,
    fluid: FluidOption = None,
    as_json: JsonOption = False,
) -> None:
    """The saturation pressure at a temperature, or the temperature at a pressure."""
    state = calc.saturation(saturation_k, pressure_kpa=pressure_kpa, rig=rig, fluid=fluid)
    if as_json:
        show_json(state._asdict())
        return
    show(f"Saturation: {state.kelvin:.5g} K at {state.pressure_kpa:.5g} kPa", "bold")
    show(f"Liquid {state.liquid_kg_per_m3:.5g} kg/m³, vapour {state.vapour_kg_per_m3:.4g} kg/m³")


@design_command
def charge(
    saturation_k: SaturationOption,
    rig: AnyRigOption = None,
    fluid: FluidOption = None,
    hot_m3: Annotated[float | None, typer.Option(help="The volume that stays warm.")] = None,
    cold_m3: Annotated[float | None, typer.Option(help="The volume that holds liquid.")] = None,
    room_k: RoomOption = None,
    as_json: JsonOption = False,
) -> None:
    """The mass and the warm pressure with which to charge a capillary pumped loop."""
    found = calc.charge(
        saturation_k, rig=rig, fluid=fluid, hot_m3=hot_m3, cold_m3=cold_m3, room_k=room_k
    )
    if as_json:
        show_json(asdict(found))
        return
    show(
        f"Charge: {1e3 * found.mass_kg:.4g} g of {found.fluid}, "
        f"{found.pressure_kpa:.5g} kPa at {found.room_k:g} K "
        f"({found.real_gas_kpa:.5g} kPa as a real gas)",
        "bold",
    )
    show(f"Cold:   {found.saturation_kpa:.4g} kPa at {saturation_k:g} K")


@design_command
def capillary(
    saturation_k: SaturationOption,
    load_w: Annotated[
        list[float] | None,
        typer.Option(help="Show the drop at this load. Repeatable.", show_default="the limit"),
    ] = None,
    rig: AnyRigOption = None,
    fluid: FluidOption = None,
    pore_radius_m: Annotated[float | None, typer.Option(help="Of the wick.")] = None,
    inner_diameter_m: Annotated[float | None, typer.Option(help="Of the lines.")] = None,
    vapour_length_m: Annotated[float | None, typer.Option(help="With the condenser.")] = None,
    liquid_length_m: Annotated[float | None, typer.Option(help="Of the return line.")] = None,
    rise_m: Annotated[float, typer.Option(help="Of the evaporator above the condenser.")] = 0.0,
    as_json: JsonOption = False,
) -> None:
    """A loop's capillary limit, and the pressure drop in its lines."""
    loop: dict[str, Any] = {
        "rig": rig,
        "fluid": fluid,
        "inner_diameter_m": inner_diameter_m,
        "vapour_length_m": vapour_length_m,
        "liquid_length_m": liquid_length_m,
    }
    limit = calc.capillary_limit(saturation_k, pore_radius_m=pore_radius_m, rise_m=rise_m, **loop)
    drops = {w: calc.pressure_drop(w, saturation_k, **loop) for w in load_w or [limit.limit_w]}
    for watts in drops:
        if watts > limit.limit_w:
            tell(f"warning: {watts:g} W is above the limit, and would deprime the wick", "yellow")
    if as_json:
        show_json(asdict(limit) | {"loads": [{"load_w": w} | asdict(d) for w, d in drops.items()]})
        return
    show(f"Limit: {limit.limit_w:.4g} W with {limit.fluid} at {saturation_k:g} K", "bold")
    gravity = f", and gravity takes {limit.gravity_pa:.5g} Pa" if rise_m else ""
    show(f"Head:  {limit.head_pa:.5g} Pa{gravity}\n")
    rows = (
        [
            f"{watts:.4g}",
            f"{1e6 * drop.flow_kg_per_s:.4g}",
            name,
            f"{line.speed_m_per_s:.3g}",
            f"{line.reynolds:.0f}",
            f"{line.drop_pa:.1f}",
        ]
        for watts, drop in drops.items()
        for name, line in (("vapour", drop.vapour), ("liquid", drop.liquid))
    )
    show_table(("load (W)", "flow (mg/s)", "line", "speed (m/s)", "Re", "drop (Pa)"), rows)


@design_command
def diameter(
    saturation_k: SaturationOption,
    rig: AnyRigOption = None,
    fluid: FluidOption = None,
    inner_diameter_m: Annotated[
        float | None,
        typer.Option(callback=positive, help="A tube to judge.", show_default="the rig's widest"),
    ] = None,
    as_json: JsonOption = False,
) -> None:
    """The critical diameter: the widest tube in which a pulsating heat pipe works."""
    inputs = Inputs("diameter", rig, fluid)
    found = bubbles.check_tube(inputs, saturation_k, inner_diameter_m)
    if as_json:
        show_json(found._asdict())
        return
    critical_m, tube_m, warmest_k = found
    show(
        f"Critical diameter: {1e3 * critical_m:.3g} mm "
        f"for {inputs.fluid.name} at {saturation_k:g} K",
        "bold",
    )
    if tube_m:
        verdict = f"narrow enough up to {warmest_k:.4g} K" if warmest_k else "always too wide"
        show(f"A tube of {1e3 * tube_m:.3g} mm is {verdict}")


@command_for(
    calc.warm_pressure,
    rig=AnyRigOption,
    fluid=FluidOption,
    pipe_m3="The pipe's volume.",
    mass_kg="What is trapped in it.",
    moles="The same in moles.",
    fill_percent=Annotated[
        float | None,
        typer.Option("--fill-percent", "--fill", help="Or its fill.", show_default="100"),
    ],
    saturation_k=Annotated[
        float | None, typer.Option(help="The fill's temperature.", show_default="the lowest")
    ],
    room_k=RoomOption,
)
def warm(found: WarmPressure) -> None:
    """The pressure that a closed pipe would reach at room temperature."""
    show(
        f"Warm:    {found.pressure_kpa / 1e3:.3g} MPa at {found.room_k:g} K with the valve shut "
        f"({found.ideal_kpa / 1e3:.3g} MPa as an ideal gas)",
        "bold",
    )
    fill = ""
    if found.saturation_k:
        fill = f", from a fill of {found.fill_percent:g} % at {found.saturation_k:.4g} K"
    show(
        f"Trapped: {1e3 * found.mass_kg:.4g} g of {found.fluid} "
        f"in {1e6 * found.volume_m3:.4g} cm³{fill}"
    )
