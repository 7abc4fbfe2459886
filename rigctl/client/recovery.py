"""Seal or resume a run that was interrupted."""

from pathlib import Path

from rigctl.common.errors import InputError
from rigctl.store.folder import journals_in
from rigctl.store.journal import SUFFIX


def journals_at(place: Path) -> list[Path]:
    if not place.exists():
        raise InputError(f"{place}: no such folder")
    if place.is_file() and place.suffix != SUFFIX:
        raise InputError(f"{place}: is neither a folder of runs nor a {SUFFIX} file")
    return journals_in(place)
