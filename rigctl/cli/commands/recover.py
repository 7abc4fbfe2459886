"""`rigctl recover`."""

import typer

from rigctl.cli.support.options import DEFAULT_FOLDER, RunsArgument
from rigctl.cli.support.output import tell
from rigctl.client import recovery
from rigctl.common.errors import RefusedError, RigctlError


def recover(place: RunsArgument = DEFAULT_FOLDER) -> None:
    """Seal the interrupted runs in a folder into HDF5 files."""
    journals, has_failed = recovery.journals_at(place), False
    if not journals:
        tell(f"There is no interrupted run in {place}{recovery.rescued_hint(place)}.")
    for journal in journals:
        try:
            if sealed := recovery.recover(journal):
                print(sealed)
        except RefusedError as error:
            tell(f"{error}, and is left alone")
        except RigctlError as error:
            tell(f"error: {error}", "red")
            has_failed = True
    raise typer.Exit(has_failed)
