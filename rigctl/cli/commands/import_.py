"""`rigctl import`."""

import math
from collections.abc import Iterable, Sequence
from datetime import timedelta, timezone
from pathlib import Path
from typing import Annotated

import typer

from rigctl.cli.support.options import WiringOption
from rigctl.cli.support.output import counted, messages, tell
from rigctl.common.errors import InputError
from rigctl.rig.rig_files import load_rig
from rigctl.store.records import Contents
from rigctl.store.run_reader import open_run

_MOST_NOTICES_SHOWN = 20


def import_(
    source: Annotated[
        Path,
        typer.Argument(
            metavar="FILE|DIR", help="An .lvm, a .tdms or a bare table; or a folder, a file a step."
        ),
    ],
    out: Annotated[Path, typer.Option(metavar="FILE.h5", help="The run file to write.")],
    map_path: Annotated[
        Path | None,
        typer.Option(
            "--map",
            metavar="FILE",
            help="Which column is which channel of the rig.",
            show_default="a folder's columns.toml",
        ),
    ] = None,
    rig: Annotated[
        str | None,
        typer.Option("--rig", metavar="RIG", help="The rig that the column map is for."),
    ] = None,
    wiring: WiringOption = None,
    time: Annotated[
        str | None,
        typer.Option(metavar="COLUMN", help="The column of times, by name or number from 1."),
    ] = None,
    rate_hz: Annotated[
        float | None, typer.Option(metavar="HZ", help="Rows a second, in place of any times.")
    ] = None,
    utc_offset: Annotated[
        float | None,
        typer.Option(metavar="HOURS", help="Of the lab's clock.", show_default="this computer's"),
    ] = None,
    skip_bad_rows: Annotated[
        bool, typer.Option("--skip-bad-rows", help="Report a row that cannot be read, and go on.")
    ] = False,
) -> None:
    """Turn a LabVIEW log, or a folder of them, into a run file."""
    from rigctl.labview.column_map import FILE_NAME
    from rigctl.labview.importing import import_file
    from rigctl.labview.log import ReadOptions
    from rigctl.labview.step_files import Archive, import_archive

    _check_numbers(time, rate_hz, utc_offset)
    zone = None if utc_offset is None else timezone(timedelta(hours=utc_offset))
    if source.is_dir() and not map_path and not (map_path := source / FILE_NAME).exists():
        raise InputError(f"{source}: a folder needs a column map: --map FILE, or {map_path}")
    if wiring and not rig:
        raise InputError("--wiring is for a rig: add --rig")
    if map_path:
        if time or rate_hz:
            raise InputError("with a column map, set time or rate_hz in the map")
        archive = Archive(
            source, map_path, load_rig(rig, wiring) if rig else None, zone, skip_bad_rows
        )
        contents = import_archive(archive, out, _with_progress)
    elif rig:
        raise InputError("--rig needs a column map, to say which column is which: add --map")
    else:
        column = int(time) if time and time.isdecimal() else time
        contents = import_file(source, out, ReadOptions(column, rate_hz, skip_bad_rows), zone)
    _summarise(contents, out)
    print(out)


def _check_numbers(time: str | None, rate_hz: float | None, utc_offset: float | None) -> None:
    if rate_hz is not None and not 1e-9 < rate_hz < math.inf:
        raise InputError(f"--rate-hz must be a number above 0; found {rate_hz:g}")
    if time and rate_hz:
        raise InputError("give --time or --rate-hz, and not both")
    if utc_offset is not None and not abs(utc_offset) <= 14:
        raise InputError(f"--utc-offset must be from -14 to 14 hours; found {utc_offset:g}")


def _with_progress(paths: Sequence[Path]) -> Iterable[Path]:
    from rich.progress import track

    return track(
        paths, "Importing", console=messages, transient=True, disable=not messages.is_terminal
    )


def _summarise(contents: Contents, out: Path) -> None:
    notices = [event.text for event in contents.events if event.kind in ("notice", "gap")]
    for text in notices[:_MOST_NOTICES_SHOWN]:
        tell(text, "yellow")
    if hidden := notices[_MOST_NOTICES_SHOWN:]:
        tell(f"{len(hidden)} more notices are among the run's events.", "yellow")
    run = open_run(out)
    steps = f", {counted(len(run.steps), 'step')}" if run.steps else ""
    tell(f"Imported {counted(len(run.channels), 'channel')}{steps}, {run.duration_s:.6g} s.")
