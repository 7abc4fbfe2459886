"""`rigctl uncertainty`."""

import math
from typing import Annotated

import typer

from calibration.uncertainty_terms import TERMS
from rigctl.cli.support.options import JsonOption, RigOption
from rigctl.cli.support.output import show_json, show_table, tell
from rigctl.common.errors import InputError
from rigctl.rig.rig_files import DEFAULT_RIG, load_rig
from rigctl.thermometry.thermometer_budget import thermometer_budget


def uncertainty(
    kelvin: Annotated[list[float], typer.Argument(metavar="KELVIN", help="The temperatures.")],
    rig: RigOption = DEFAULT_RIG,
    sensor: Annotated[
        list[str] | None,
        typer.Option(metavar="NAME", help="Repeatable.", show_default="every thermometer"),
    ] = None,
    nulled: Annotated[bool, typer.Option("--nulled", help="With the offsets nulled.")] = False,
    readings: Annotated[
        int, typer.Option(min=1, metavar="N", help="For a mean of N readings: 50 a second.")
    ] = 1,
    as_json: JsonOption = False,
) -> None:
    """Print each thermometer's uncertainty, term by term."""
    if not all(0 < each < math.inf for each in kelvin):
        raise InputError("a temperature must be a finite number above 0 K")
    loaded = load_rig(rig)
    names = sensor or list(loaded.file.thermometer)
    rows = []
    for name in names:
        for at_k in kelvin:
            budget = thermometer_budget(loaded, name, at_k, nulled=nulled, readings=readings)
            terms_k = {**budget.by_name_k, "total": budget.total_k}
            is_known = math.isfinite(budget.total_k)
            rows.append(
                (name, at_k, {f"{t}_k": k if is_known else None for t, k in terms_k.items()})
            )
    if as_json:
        show_json([{"sensor": name, "kelvin": at_k, **terms} for name, at_k, terms in rows])
    else:
        show_table(
            ["sensor", "K", *TERMS, "total (mK)"],
            ([name, f"{at_k:g}", *map(_millikelvin, terms.values())] for name, at_k, terms in rows),
            keys=2,
        )
    if not as_json and any(terms["total_k"] is None for *_, terms in rows):
        tell("A dash is a temperature off that thermometer's curve.")
    tables = loaded.file.thermometer
    if unstated := [name for name in names if tables[name].curve_uncertainty_k is None]:
        tell(f"The rig file gives no curve_uncertainty_k for {', '.join(unstated)}.", "yellow")
    if typical := [name for name in names if loaded.curves[name].typical]:
        tell(
            f"The far larger error of a typical curve is left out: {', '.join(typical)}.", "yellow"
        )


def _millikelvin(kelvin: float | None) -> str:
    return "-" if kelvin is None else f"{1e3 * kelvin:.2f}"
