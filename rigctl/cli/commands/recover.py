"""`rigctl recover`."""

import typer

from rigctl.cli.support.options import (
    DEFAULT_FOLDER,
    RunsArgument,
)
from rigctl.cli.support.output import tell
from rigctl.client.recovery import journals_at
from rigctl.common.errors import RefusedError, RigctlError
from rigctl.store import seal as sealing
from rigctl.store.folder import LOCK_WAIT_S, JournalLock


def recover(place: RunsArgument = DEFAULT_FOLDER) -> None:
    """Seal the interrupted runs in a folder into HDF5 files."""
    journals, has_failed = journals_at(place), False
    if not journals:
        tell(f"There is no interrupted run in {place}.")
    for journal in journals:
        try:
            with JournalLock(journal, LOCK_WAIT_S) as journal_lock:
                if journal.exists() and (sealed := sealing.seal(journal_lock)):
                    print(sealed)
        except RefusedError as error:
            tell(f"{error}, and is left alone")
        except RigctlError as error:
            tell(f"error: {error}", "red")
            has_failed = True
    raise typer.Exit(has_failed)
