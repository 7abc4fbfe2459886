"""`rigctl correlate`."""

from typing import Annotated, Any

import typer

from rigctl.cli.support.options import JsonOption, RigOption
from rigctl.cli.support.output import show, show_json, show_table, tell
from rigctl.cli.support.predicting import GEOMETRY, EvaporatorOption, SectionOption, figure
from rigctl.cli.support.table_options import with_fields
from rigctl.common import toml_schema
from rigctl.common.errors import InputError
from rigctl.physics import correlations
from rigctl.physics.fluids import FLUIDS
from rigctl.physics.pipe_geometry import Geometry
from rigctl.rig.rig_files import DEFAULT_RIG, load_rig
from rigctl.rig.section_geometry import section_of


@with_fields(Geometry, {"tubes": GEOMETRY})
def correlate(
    fields: dict[str, Any],
    evaporator_k: Annotated[float, typer.Option(help="The evaporator's temperature.")],
    condenser_k: Annotated[float, typer.Option(help="The condenser's temperature.")],
    fill: Annotated[
        float | None, typer.Option(metavar="PERCENT", help="Liquid by volume, for eq. 6-12.")
    ] = None,
    holding_w: Annotated[
        float, typer.Option(help="The heater that holds the condensers, for eq. 6-16.")
    ] = 0.0,
    rig: RigOption = DEFAULT_RIG,
    section: SectionOption = None,
    evaporator: EvaporatorOption = None,
    as_json: JsonOption = False,
) -> None:
    """Predict the load between two temperatures, with the published correlations."""
    if not (fill is None or 0 < fill <= 100):
        raise InputError(f"--fill must be above 0 and at most 100; found {fill:g}")
    if not 0 <= holding_w < float("inf"):
        raise InputError(f"--holding-w must be 0 or more; found {holding_w:g}")
    loaded = load_rig(rig)
    known = section_of(loaded, section, evaporator)
    geometry = toml_schema.validate(Geometry, known.fields | fields, "option")
    numbers = correlations.numbers_for(
        FLUIDS[loaded.file.fluid],
        geometry,
        correlations.length_ratio(geometry, known.plates_m),
        evaporator_k,
        condenser_k,
        fill and fill / 100,
    )
    sections = len(loaded.file.section) or 1
    loads_w = correlations.published_loads_w(numbers, geometry, holding_w, sections)
    if as_json:
        show_json(numbers._asdict() | {"load_w": loads_w})
    else:
        show(
            f"Ka {numbers.karman:.4g}, Ja {numbers.jakob:.4g}, Pr {numbers.prandtl:.4g}, "
            f"Bo {numbers.bond:.4g}, L_r {numbers.length_ratio:.4g}\n"
        )
        show_table(
            ["load (W) by", *(f"{name}'s fit" for name in loads_w["6-13"])],
            ([f"eq. {e}", *(figure(w, ".4f") for w in row.values())] for e, row in loads_w.items()),
        )
    if doubt := correlations.beyond_the_fits(loaded.file.fluid, geometry):
        tell(f"warning: {doubt}", "yellow")
    if any(load_w and load_w < 0 for row in loads_w.values() for load_w in row.values()):
        tell("warning: a negative load means that the fit does not reach this far", "yellow")
