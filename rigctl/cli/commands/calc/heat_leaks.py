"""`calc conduction`, `insulation`, `leads` and `budget`."""

from dataclasses import asdict
from pathlib import Path
from typing import Annotated, Any, get_args

import typer

from rigctl.cli.commands.calc.group import design_command
from rigctl.cli.support.options import JsonOption
from rigctl.cli.support.output import plain, show, show_json, show_table
from rigctl.physics.solids import Material

HotOption = Annotated[float, typer.Option(help="The warm end's temperature.")]
ColdOption = Annotated[float, typer.Option(help="The cold end's temperature.")]
LengthOption = Annotated[float, typer.Option(help="From one end to the other.")]
CountOption = Annotated[int, typer.Option(help="How many there are, side by side.")]
PurityOption = Annotated[float, typer.Option(help="Copper's residual resistivity ratio.")]


@design_command
def conduction(
    material: Annotated[
        str, typer.Option(metavar="NAME", help=f"{', '.join(get_args(Material))}.")
    ],
    hot_k: HotOption,
    cold_k: ColdOption,
    length_m: LengthOption,
    diameter_m: Annotated[float | None, typer.Option(help="Of a rod, or outside a tube.")] = None,
    inner_diameter_m: Annotated[float | None, typer.Option(help="Of a tube.")] = None,
    area_m2: Annotated[float | None, typer.Option(help="Of any other section.")] = None,
    count: CountOption = 1,
    rrr: PurityOption = 50.0,
    as_json: JsonOption = False,
) -> None:
    """The heat conducted along supports and tubes."""
    from rigctl import calc

    found = calc.conduction(
        material.lower(),
        hot_k=hot_k,
        cold_k=cold_k,
        length_m=length_m,
        area_m2=area_m2,
        diameter_m=diameter_m,
        inner_diameter_m=inner_diameter_m,
        count=count,
        rrr=rrr,
    )
    _report(found, as_json, f"Conductivity integral: {found.integral_w_per_m:.5g} W/m")


@design_command
def insulation(
    hot_k: HotOption,
    cold_k: ColdOption,
    area_m2: Annotated[float, typer.Option(help="Of the cold surface.")],
    layers: Annotated[int | None, typer.Option(help="In the blanket; 0 for bare walls.")] = None,
    layer_emissivity: Annotated[float, typer.Option(help="Of each face of a layer.")] = 0.1,
    hot_emissivity: Annotated[float, typer.Option(help="Of the warm wall.")] = 0.8,
    cold_emissivity: Annotated[float, typer.Option(help="Of the cold wall.")] = 0.8,
    effective_emissivity: Annotated[
        float | None, typer.Option(help="A measured figure, in place of --layers.")
    ] = None,
    as_json: JsonOption = False,
) -> None:
    """The heat radiated through multilayer insulation."""
    from rigctl import calc

    found = calc.insulation(
        hot_k=hot_k,
        cold_k=cold_k,
        area_m2=area_m2,
        layers=layers,
        layer_emissivity=layer_emissivity,
        hot_emissivity=hot_emissivity,
        cold_emissivity=cold_emissivity,
        effective_emissivity=effective_emissivity,
    )
    _report(found, as_json, f"Effective emissivity: {found.effective_emissivity:.3g}")


@design_command
def leads(
    current_a: Annotated[float, typer.Option(help="In each wire.")],
    hot_k: HotOption,
    cold_k: ColdOption,
    length_m: LengthOption,
    diameter_m: Annotated[float, typer.Option(help="Of the copper.")],
    count: CountOption = 2,
    rrr: PurityOption = 50.0,
    as_json: JsonOption = False,
) -> None:
    """The heat that copper current leads bring in, with their own heating."""
    from rigctl import calc

    found = calc.leads(
        current_a,
        hot_k=hot_k,
        cold_k=cold_k,
        length_m=length_m,
        diameter_m=diameter_m,
        count=count,
        rrr=rrr,
    )
    _report(
        found,
        as_json,
        f"With no current: {_power(found.idle_w)}",
        f"Made in the wires: {_power(found.joule_w)}",
        f"Hottest point: {found.peak_k:.4g} K",
    )


@design_command
def budget(
    file: Annotated[Path, typer.Argument(metavar="FILE", help="A TOML file that lists the leaks.")],
    as_json: JsonOption = False,
) -> None:
    """Add up the heat leaks into each stage."""
    from rigctl import calc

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


def _report(found: Any, as_json: bool, *details: str) -> None:
    if as_json:
        show_json(asdict(found))
        return
    show(f"Heat leak: {_power(found.heat_w)}", "bold")
    show("\n".join(details))


def _power(watts: float) -> str:
    return f"{watts:.4g} W" if watts >= 1 else f"{1e3 * watts:.4g} mW"
