"""Where a run is now, for those who know only where it was. A run that moves leaves an address."""

import hashlib
import os
from contextlib import suppress
from pathlib import Path

from rigctl.common.errors import RigctlError
from rigctl.common.paths import home
from rigctl.common.safe_write import replacing


def locate_run(journal: Path) -> Path:
    """The run's journal or its sealed file. If the run is lost, that file does not exist."""
    seen = set()
    with suppress(OSError, RigctlError):
        while journal not in seen:
            seen.add(journal)
            journal = Path(os.fsdecode(_address_file(journal).read_bytes()))
    sealed = journal.with_suffix(".h5")
    return sealed if sealed.exists() and not journal.exists() else journal


def leave_address(old: Path, new: Path) -> None:
    with suppress(RigctlError), replacing(_address_file(old)) as draft:
        draft.write_bytes(os.fsencode(new))


def forget_address(journal: Path) -> None:
    """For a run that takes a name which another run once had."""
    with suppress(OSError, RigctlError):
        _address_file(journal).unlink()


def _address_file(journal: Path) -> Path:
    return home("moved") / hashlib.sha256(os.fsencode(journal.resolve())).hexdigest()[:32]
