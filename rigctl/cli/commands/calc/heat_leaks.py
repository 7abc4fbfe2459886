"""`calc conduction`, `insulation`, `leads` and `budget`."""

from dataclasses import asdict
from pathlib import Path
from typing import Annotated, get_args

import typer

from rigctl import calc
from rigctl.cli.commands.calc.group import command_for, design_command
from rigctl.cli.support.options import JsonOption
from rigctl.cli.support.output import plain, show, show_json, show_table
from rigctl.design.leaks import Conduction, LeadLoad, Radiation
from rigctl.physics.solids import Material

MaterialOption = Annotated[
    str,
    typer.Option(
        metavar="NAME", help=f"{', '.join(get_args(Material))}.", callback=lambda name: name.lower()
    ),
]
_ENDS = {"hot_k": "The warm end's temperature.", "cold_k": "The cold end's temperature."}
_LENGTH = "From one end to the other."
_COUNT = "How many there are, side by side."
_PURITY = "Copper's residual resistivity ratio."


@command_for(
    calc.conduction,
    material=MaterialOption,
    **_ENDS,
    length_m=_LENGTH,
    diameter_m="Of a rod, or outside a tube.",
    inner_diameter_m="Of a tube.",
    area_m2="Of any other section.",
    count=_COUNT,
    rrr=_PURITY,
)
def conduction(found: Conduction) -> None:
    """The heat conducted along supports and tubes."""
    _show_heat(found.heat_w)
    show(f"Conductivity integral: {found.integral_w_per_m:.5g} W/m")


@command_for(
    calc.insulation,
    **_ENDS,
    area_m2="Of the cold surface.",
    layers="In the blanket; 0 for bare walls.",
    layer_emissivity="Of each face of a layer.",
    hot_emissivity="Of the warm wall.",
    cold_emissivity="Of the cold wall.",
    effective_emissivity="A measured figure, in place of --layers.",
)
def insulation(found: Radiation) -> None:
    """The heat radiated through multilayer insulation."""
    _show_heat(found.heat_w)
    show(f"Effective emissivity: {found.effective_emissivity:.3g}")


@command_for(
    calc.leads,
    current_a="In each wire.",
    **_ENDS,
    length_m=_LENGTH,
    diameter_m="Of the copper.",
    count=_COUNT,
    rrr=_PURITY,
)
def leads(found: LeadLoad) -> None:
    """The heat that copper current leads bring in, with their own heating."""
    _show_heat(found.heat_w)
    show(f"With no current: {_power(found.idle_w)}")
    show(f"Made in the wires: {_power(found.joule_w)}")
    show(f"Hottest point: {found.peak_k:.4g} K")


@design_command
def budget(
    file: Annotated[Path, typer.Argument(metavar="FILE", help="A TOML file that lists the leaks.")],
    as_json: JsonOption = False,
) -> None:
    """Add up the heat leaks into each stage."""
    found = calc.heat_leak_budget(file)
    if as_json:
        stages = [{"cold_k": kelvin, "heat_w": watts} for kelvin, watts in found.total_w.items()]
        show_json({"leaks": [asdict(leak) for leak in found.leaks], "stages": stages})
        return
    rows: list[list[object]] = []
    for cold_k, total_w in found.total_w.items():
        rows += [
            [f"{cold_k:g} K", leak.name, leak.kind, f"{leak.hot_k:g} K", _power(leak.heat_w)]
            for leak in found.leaks
            if leak.cold_k == cold_k
        ]
        rows.append(
            [plain(cell, "bold") for cell in (f"{cold_k:g} K", "total", "", "", _power(total_w))]
        )
    show_table(("stage", "leak", "kind", "from", "heat"), rows)


def _show_heat(heat_w: float) -> None:
    show(f"Heat leak: {_power(heat_w)}", "bold")


def _power(watts: float) -> str:
    return f"{watts:.4g} W" if watts >= 1 else f"{1e3 * watts:.4g} mW"
