"""`rigctl model-sweep`."""

import math
from pathlib import Path
from typing import Annotated, Any

import numpy as np
import typer

from rigctl.cli.support.options import ClusterOption, JsonOption, RigOption
from rigctl.cli.support.output import messages, progress_bar, show_json, show_table, tell
from rigctl.cli.support.predicting import (
    RESULT_HEADINGS,
    EvaporatorOption,
    SectionOption,
    WorkersOption,
    result_cells,
    with_design,
)
from rigctl.cli.support.table_options import field_named
from rigctl.common.errors import InputError
from rigctl.rig.rig_files import DEFAULT_RIG
from rigctl.slug_model.sweeps import TABLE_NAME, sweep

_MOST_IN_A_RANGE = 10_000


@with_design
def model_sweep(
    fields: dict[str, Any],
    over: Annotated[
        list[str],
        typer.Option(
            metavar="OPTION=VALUES",
            help="As fill=30,50,70 or load-w=FROM:TO:POINTS. Repeat it for a grid.",
        ),
    ],
    out: Annotated[Path, typer.Option(metavar="DIR", help="Keeps each point, and sweep.csv.")],
    rig: RigOption = DEFAULT_RIG,
    section: SectionOption = None,
    evaporator: EvaporatorOption = None,
    workers: WorkersOption = None,
    cluster: ClusterOption = None,
    as_json: JsonOption = False,
) -> None:
    """Run the slug model over a grid of options. The same command again resumes it."""
    grid = dict(map(_swept, over))
    if len(grid) < len(over):
        raise InputError("--over names the same option twice")
    with progress_bar("Predicting") as update:

        def on_progress(done: int, total: int) -> None:
            update(done, total)
            if not messages.is_terminal:
                tell(f"{done} of {total} points are done")

        fields |= {"section": section, "evaporator": evaporator}
        rows = sweep(
            out, grid, rig, workers=workers, cluster=cluster, on_progress=on_progress, **fields
        )
    if as_json:
        show_json(rows)
    else:
        show_table(
            [*grid, *RESULT_HEADINGS, "outcome"],
            ([*(row[name] for name in grid), *result_cells(row), row["outcome"]] for row in rows),
            keys=len(grid),
        )
    tell(f"Wrote {out / TABLE_NAME}")


def _swept(text: str) -> tuple[str, list[Any]]:
    option, _, values = text.partition("=")
    try:
        if ":" not in values:
            listed = [value.strip() for value in values.split(",")]
            if all(listed):
                return field_named(option), listed
        else:
            start, end, points = values.split(":")
            if math.isfinite(float(end) - float(start)) and 2 <= int(points) <= _MOST_IN_A_RANGE:
                spaced = np.linspace(float(start), float(end), int(points))
                return field_named(option), [float(f"{value:.12g}") for value in spaced]
    except ValueError:
        pass
    raise InputError(f"write --over as fill=30,50,70 or as load-w=0.05:0.2:4; found {text!r}")
