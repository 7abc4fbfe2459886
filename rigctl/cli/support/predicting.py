"""What the commands that predict have in common."""

from typing import Annotated, Any

import typer

from rigctl.cli.support.table_options import with_fields
from rigctl.slug_model.pipe_design import Design

GEOMETRY = "Geometry, in place of the rig file's"
SectionOption = Annotated[
    str | None, typer.Option(metavar="NAME", help="The rig's section.", show_default="the first")
]
EvaporatorOption = Annotated[
    str | None,
    typer.Option(metavar="NAME", help="The plate that is heated.", show_default="the farthest"),
]
WorkersOption = Annotated[
    int | None, typer.Option(min=1, help="Processes at once.", show_default="one a core")
]
with_design = with_fields(
    Design,
    {"tubes": GEOMETRY, "load_w": "Conditions", "wall_m": "Wall and physics", "slug_m": "Numerics"},
)
_RESULTS = ("t_evap_k", "conductance_w_per_k", "slug_speed_m_per_s")
RESULT_HEADINGS = ("T_evap (K)", "G (W/K)", "speed (m/s)")


def figure(value: float | None, style: str) -> str:
    return "–" if value is None else format(value, style)


def result_cells(row: dict[str, Any]) -> list[str]:
    return [figure(row[name], ".3f") for name in _RESULTS]
