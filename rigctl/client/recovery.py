"""Seal or resume a run that was interrupted."""

from pathlib import Path

from rigctl.common.errors import InputError
from rigctl.engine.service.resumption import Interrupted
from rigctl.protocol.launch import Launch
from rigctl.store.folder import LOCK_WAIT_S, JournalLock, journals_in
from rigctl.store.journal import SUFFIX
from rigctl.store.seal import seal
from rigctl.store.stored_rig import stored_rig


def journals_at(place: Path) -> list[Path]:
    if not place.exists():
        raise InputError(f"{place}: no such folder")
    if place.is_file() and place.suffix != SUFFIX:
        raise InputError(f"{place}: is neither a folder of runs nor a {SUFFIX} file")
    return journals_in(place)


def recover(journal: Path) -> Path | None:
    """Return the sealed run, or None if nothing had been recorded."""
    with JournalLock(journal, LOCK_WAIT_S) as journal_lock:
        return seal(journal_lock) if journal.exists() else journal.with_suffix(".h5")


def resuming_launch(journal: Path) -> Launch:
    interrupted = Interrupted(journal)
    rig = stored_rig(interrupted.contents)
    interrupted.jobs(rig)  # so that a run with nothing to resume is refused before any question
    simulation = interrupted.simulation
    return Launch(rig=rig.sources, folder=journal.parent, simulation=simulation, resume=journal)
