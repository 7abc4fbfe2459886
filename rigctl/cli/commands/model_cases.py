"""`rigctl model-cases`."""

from dataclasses import asdict
from typing import Annotated, Any

import typer

from rigctl.cli.support.options import ClusterOption, JsonOption
from rigctl.cli.support.output import progress_bar, show_json, show_table
from rigctl.cli.support.predicting import RESULT_HEADINGS, WorkersOption, figure, result_cells
from rigctl.common.parallel import in_order
from rigctl.slug_model.cases import CASES, TABLE_6_8
from rigctl.slug_model.prediction import summarise


def model_cases(
    numbers: Annotated[
        list[int] | None,
        typer.Argument(metavar="CASE", min=1, max=13, show_default="7 to 13", help="1 to 13."),
    ] = None,
    original: Annotated[
        bool,
        typer.Option("--original", help="As the dissertation: no plate, film or turbulence."),
    ] = False,
    duration_s: Annotated[float, typer.Option(help="Pipe time for each case.")] = 30.0,
    workers: WorkersOption = None,
    cluster: ClusterOption = None,
    as_json: JsonOption = False,
) -> None:
    """Run the dissertation's cases, and show our slug speeds beside its own."""
    chosen = numbers or list(TABLE_6_8)
    additions = dict.fromkeys(("plate", "film", "turbulence"), not original)
    designs = [CASES[number].design(duration_s=duration_s, **additions) for number in chosen]
    with progress_bar("Predicting") as update:
        found = in_order(
            summarise,
            designs,
            workers=workers,
            cluster=cluster,
            on_done=lambda done, _: update(done, len(designs)),
        )
    rows = [
        {"case": n} | CASES[n]._asdict() | asdict(s) for n, s in zip(chosen, found, strict=True)
    ]
    if as_json:
        show_json(rows)
        return
    headings = ("case", "load (W)", "T_cond (K)", *RESULT_HEADINGS)
    show_table((*headings, "published", "off by", "outcome"), map(_case_cells, rows))


def _case_cells(row: dict[str, Any]) -> list[object]:
    ours, theirs = row["slug_speed_m_per_s"], row["published_m_per_s"]
    compared = (f"{theirs:.3f}", figure(ours and ours / theirs - 1, "+.0%"), row["outcome"])
    return [row["case"], row["load_w"], row["condenser_k"], *result_cells(row), *compared]
