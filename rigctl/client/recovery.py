"""Seal or resume a run that was interrupted."""

from contextlib import suppress
from pathlib import Path

from rigctl.common.errors import InputError, RigctlError
from rigctl.engine.service.resumption import Interrupted
from rigctl.protocol.launch import Launch
from rigctl.store.folder import LOCK_WAIT_S, JournalLock, journals_in
from rigctl.store.journal import SUFFIX
from rigctl.store.moved_runs import locate_run
from rigctl.store.queue_note import discard_note
from rigctl.store.rescue import rescue_folder
from rigctl.store.run_reader import open_run
from rigctl.store.seal import seal
from rigctl.store.stored_rig import stored_rig


def journals_at(place: Path) -> list[Path]:
    if not place.exists():
        raise InputError(f"{place}: no such folder{rescued_hint(place)}")
    if place.is_file() and place.suffix != SUFFIX:
        raise InputError(f"{place}: is neither a folder of runs nor a {SUFFIX} file")
    return journals_in(place)


def rescued_hint(place: Path) -> str:
    """For someone who finds no run where they left it."""
    with suppress(RigctlError, OSError):
        if (folder := rescue_folder()) != place.resolve() and journals_in(folder):
            return f". There is a rescued run in {folder}"
    return ""


def recover(journal: Path) -> Path | None:
    """Return the sealed run, or None if nothing had been recorded."""
    with JournalLock(journal, LOCK_WAIT_S) as journal_lock:
        if not journal.exists():  # its engine has sealed it meanwhile
            return sealed_run(journal)
        sealed = seal(journal_lock)
    if sealed:
        discard_note(str(open_run(sealed).attributes.get("run_id")))
    return sealed


def sealed_run(journal: Path) -> Path:
    """The file that a journal's run was sealed into, wherever it went. It is seen to open."""
    path = locate_run(journal)
    if not path.exists():
        raise RigctlError(f"the run is lost: {path} has vanished")
    if path.suffix == SUFFIX:
        raise RigctlError(f"the run is not sealed: use `rigctl recover {path.parent}`")
    return open_run(path).path


def resuming_launch(journal: Path) -> Launch:
    interrupted = Interrupted(journal)
    rig = stored_rig(interrupted.contents)
    interrupted.jobs(rig)  # so that a run with nothing to resume is refused before any question
    simulation = interrupted.simulation
    return Launch(rig=rig.sources, folder=journal.parent, simulation=simulation, resume=journal)
