"""`rigctl export`."""

from pathlib import Path
from typing import Annotated

import typer

from rigctl.cli.support.output import messages
from rigctl.common.errors import InputError
from rigctl.store.run_reader import open_run


def export(
    run: Annotated[
        Path, typer.Argument(metavar="RUN", help="A run file, or a live run's journal.")
    ],
    out: Annotated[
        Path,
        typer.Option(
            metavar="FILE.csv|DIR",
            help="A .csv, .tsv or .txt for one table; a new folder for a file a step.",
        ),
    ],
    means: Annotated[bool, typer.Option("--means", help="Write 1 s means.")] = False,
    channel: Annotated[
        list[str] | None,
        typer.Option(
            metavar="NAME", help="Only these, in this order, as T1 or raw/T1. Repeatable."
        ),
    ] = None,
    no_header: Annotated[
        bool, typer.Option("--no-header", help="Numbers only, as MATLAB's load wants.")
    ] = False,
) -> None:
    """Write a run as CSV, or as one tab-separated file a step."""
    from rigctl.labview.exporting import SEPARATORS, ExportOptions, export_steps, export_table

    if out.suffix.lower() in (".h5", ".xlsx", ".xls", ".mat", ".lvm", ".tdms", ".json", ".dat"):
        raise InputError(f"{out}: --out is a folder, or ends in one of {', '.join(SEPARATORS)}")
    write = export_table if out.suffix.lower() in SEPARATORS else export_steps
    with messages.status("Exporting"):
        written = write(open_run(run), out, ExportOptions(channel or (), means, not no_header))
    print(*written, sep="\n")
