"""`calc fill`."""

from typing import Annotated

import typer

from rigctl.analysis.filling import liquid_percent, tank_reading
from rigctl.cli.commands.calc.group import calc, positive
from rigctl.cli.support.options import JsonOption, RigOption
from rigctl.cli.support.output import show, show_json
from rigctl.common.errors import InputError
from rigctl.rig.gas_system import GasSystem
from rigctl.rig.rig_files import DEFAULT_RIG, load_rig


@calc.command()
def fill(
    before_kpa: Annotated[
        float, typer.Option(callback=positive, help="The tank's absolute pressure before filling.")
    ],
    condenser_k: Annotated[
        float, typer.Option(callback=positive, help="The condenser's temperature.")
    ],
    after_kpa: Annotated[
        float | None, typer.Option(callback=positive, help="The tank's pressure after filling.")
    ] = None,
    wanted_percent: Annotated[
        float | None,
        typer.Option("--fill", metavar="PERCENT", help="The fill wanted, in place of --after-kpa."),
    ] = None,
    pipe_kpa: Annotated[
        float | None,
        typer.Option(callback=positive, help="The pipe's pressure.", show_default="saturation"),
    ] = None,
    rig: RigOption = DEFAULT_RIG,
    as_json: JsonOption = False,
) -> None:
    """The fill from the tank's pressures, or the pressure at which to close the valve."""
    loaded = load_rig(rig)
    system = GasSystem.of(loaded)
    if after_kpa is not None and wanted_percent is None:
        system.fill_percent(before_kpa, after_kpa, condenser_k, pipe_kpa)  # or say why not
    elif wanted_percent is not None and after_kpa is None:
        after_kpa = system.closing_kpa(before_kpa, wanted_percent, condenser_k, pipe_kpa)
    else:
        raise InputError("give either --after-kpa, to get the fill, or --fill, to get the pressure")
    tank = tank_reading(loaded, before_kpa, "before"), tank_reading(loaded, after_kpa, "after")
    percent = liquid_percent(system, *tank, condenser_k, pipe_kpa)
    density_kg_per_m3 = system.mixture_kg_per_m3(percent.value, condenser_k)
    mass_kg = system.pipe_kg(percent.value, condenser_k)
    if as_json:
        show_json(
            {
                "fill_percent": percent.value,
                "u_fill_percent": percent.u,
                "after_kpa": after_kpa,
                "mass_kg": mass_kg,
                "specific_volume_m3_per_kg": 1 / density_kg_per_m3,
            }
        )
        return
    if wanted_percent is not None:
        show(f"Close the valve when the tank is down to {after_kpa:.2f} kPa", "bold")
    show(f"Fill: {percent} % at {condenser_k:g} K", "bold" * (wanted_percent is None))
    show(f"Pipe: {1e3 * mass_kg:.4g} g of {system.fluid.name}, {1 / density_kg_per_m3:.4g} m³/kg")
