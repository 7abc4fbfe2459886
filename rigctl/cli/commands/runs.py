"""`rigctl runs`."""

import re
from datetime import datetime
from functools import partial
from pathlib import Path
from typing import Annotated, Any

import typer

from rigctl.analysis.catalogue import Entry, Filter, runs_in
from rigctl.cli.support.options import DEFAULT_FOLDER, JsonOption
from rigctl.cli.support.output import show_json, show_table, tell
from rigctl.common import formatting
from rigctl.common.errors import InputError
from rigctl.store.run_reader import open_run

_FILL_MARGIN = 2.0  # points either side of a single figure
_filter = partial(typer.Option, rich_help_panel="Keep only")


def _day(meaning: str) -> Any:
    return _filter(
        formats=["%Y-%m-%d"], metavar="YYYY-MM-DD", help=f"Started on this day or {meaning}."
    )


def runs(
    folder: Annotated[Path, typer.Argument(metavar="DIR", help="Searched all the way down.")] = (
        DEFAULT_FOLDER
    ),
    rig: Annotated[str, _filter(metavar="TEXT", help="With this in the rig's name.")] = "",
    campaign: Annotated[str, _filter(metavar="TEXT", help="With this in a campaign's name.")] = "",
    note: Annotated[str, _filter(metavar="TEXT", help="With this in a note.")] = "",
    since: Annotated[datetime | None, _day("later")] = None,
    until: Annotated[datetime | None, _day("earlier")] = None,
    fill: Annotated[
        str | None, _filter(metavar="PERCENT", help="A range, as 60-75, or a figure ± 2.")
    ] = None,
    simulated: Annotated[
        bool | None, _filter("--simulated/--real", help="Simulated runs, or real ones.")
    ] = None,
    tripped: Annotated[
        bool | None, _filter("--tripped/--no-trips", help="Runs with a trip, or with none.")
    ] = None,
    paths: Annotated[bool, typer.Option("--paths", help="Print only the files' paths.")] = False,
    as_json: JsonOption = False,
) -> None:
    """List the runs in a folder, oldest first."""
    days = since.date() if since else None, until.date() if until else None
    wanted = Filter(rig, campaign, note, *days, simulated, tripped, _fill_range(fill))
    if folder.is_file():
        raise InputError(f"{folder}: is a file; name the folder that holds the runs")
    found, kept = runs_in(folder), []
    for path in found:
        try:
            if wanted.accepts(entry := Entry(open_run(path))):
                order = entry.started.timestamp() if entry.started else 0.0
                kept.append((order, {"path": str(path)} if paths else _facts(entry)))
        except InputError as error:
            tell(f"warning: {error}", "yellow")
    listed = [facts for _, facts in sorted(kept, key=lambda each: each[0])]
    if as_json:
        show_json(listed)
    elif paths:
        print("".join(f"{facts['path']}\n" for facts in listed), end="")
    elif listed:
        headings = ("run", "started", "rig", "campaigns", "time", "steps", "fill (%)", "remarks")
        show_table(headings, (_cells(facts, folder) for facts in listed))
    if not found:
        tell(f"There are no runs in {folder}.")
    elif len(listed) < len(found):
        tell(f"{len(listed)} of the {len(found)} runs in {folder}")


def _fill_range(text: str | None) -> tuple[float, float] | None:
    if text is None:
        return None
    match = re.fullmatch(r"\s*(\d+\.?\d*)\s*(?:[-:]\s*(\d+\.?\d*))?\s*%?\s*", text)
    if not match:
        raise InputError(f"--fill takes a range, as 60-75, or one figure; found {text!r}")
    if match[2] is None:
        return float(match[1]) - _FILL_MARGIN, float(match[1]) + _FILL_MARGIN
    least, most = sorted(map(float, match.groups()))
    return least, most


def _facts(entry: Entry) -> dict[str, Any]:
    return {
        "path": str(entry.run.path),
        "started": entry.started.isoformat(timespec="seconds") if entry.started else None,
        "rig": entry.rig,
        "campaigns": entry.campaigns,
        "duration_s": entry.run.duration_s,
        "steps": len(entry.run.steps),
        "fill_percent": entry.fill_percent,
        "simulated": entry.is_simulated,
        "sealed": entry.is_sealed,
        "trips": len(entry.texts("trip")),
        "notes": entry.texts("note"),
    }


def _cells(facts: dict[str, Any], folder: Path) -> list[object]:
    remarks = {
        "simulated": facts["simulated"],
        "not sealed": not facts["sealed"],
        "tripped": facts["trips"],
        "has notes": facts["notes"],
    }
    return [
        Path(facts["path"]).relative_to(folder),
        (facts["started"] or "")[:16].replace("T", " "),
        facts["rig"],
        ", ".join(facts["campaigns"]),
        formatting.duration(facts["duration_s"]),
        facts["steps"],
        "" if facts["fill_percent"] is None else f"{facts['fill_percent']:.1f}",
        ", ".join(word for word, holds in remarks.items() if holds),
    ]
