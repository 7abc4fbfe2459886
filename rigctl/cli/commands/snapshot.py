"""`rigctl snapshot`."""

from pathlib import Path
from typing import Annotated

import typer

from rigctl.cli.support.options import (
    RunningRigOption,
)
from rigctl.client.engine_client import attach
from rigctl.store import seal as sealing
from rigctl.store.folder import numbered


def snapshot(
    out: Annotated[
        Path, typer.Option(metavar="FILE", help="A new file, or a folder for one.")
    ] = Path(),
    rig: RunningRigOption = None,
) -> None:
    """Write an HDF5 file of the live run so far. The run goes on undisturbed."""
    with attach(rig) as client:
        journal = Path(client.status().recording.path)
    target = out
    if target.is_dir():
        names = numbered(target / f"{journal.stem}_snapshot.h5")
        target = next(name for name in names if not name.exists())
    sealing.snapshot(journal, target)
    print(target)
