"""What the commands that predict have in common."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING, Annotated, Any

import typer
from rich.progress import Progress

from rigctl.cli.support.output import messages
from rigctl.cli.support.table_options import with_fields
from rigctl.slug_model.pipe_design import Design

if TYPE_CHECKING:
    pass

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
RESULT_COLUMNS = {
    "t_evap_k": ("T_evap (K)", ".3f"),
    "conductance_w_per_k": ("G (W/K)", ".3f"),
    "slug_speed_m_per_s": ("speed (m/s)", ".3f"),
}


@contextmanager
def progress_bar() -> Iterator[Callable[[float, float], None]]:
    """Gives a function of how much is done and how much there is."""
    with Progress(console=messages, transient=True, disable=not messages.is_terminal) as progress:
        task = progress.add_task("Predicting", total=None)
        yield lambda done, total: progress.update(task, completed=done, total=total)


def figure(value: float | None, style: str) -> str:
    return "–" if value is None else format(value, style)


def result_cells(row: dict[str, Any]) -> list[str]:
    return [figure(row[name], style) for name, (_, style) in RESULT_COLUMNS.items()]
