"""Write a file so that it appears whole, or not at all."""

import os
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from rigctl.common.errors import RigctlError


def draft_of(path: Path) -> Path:
    return path.with_name(path.name + ".part")


@contextmanager
def replacing(path: Path, failure: type[RigctlError] = RigctlError) -> Iterator[Path]:
    """Give a draft to write. It takes the file's place if the block ends with no error."""
    draft = draft_of(path)
    try:
        draft.unlink(missing_ok=True)
        yield draft
        _sync(draft, os.O_RDWR)
        draft.replace(path)
        if os.name != "nt":  # Windows cannot open a folder, and NTFS journals renames itself
            _sync(path.parent, os.O_RDONLY)
    except OSError as error:
        # HDF5's own text for an error runs to several lines.
        cause = os.strerror(error.errno) if error.errno else error
        hint = ". Is it open in another program?" * isinstance(error, PermissionError)
        raise failure(f"{path}: cannot be written: {cause}{hint}") from error
    finally:
        with suppress(OSError):  # it must not hide the first error
            draft.unlink()


def _sync(path: Path, flags: int) -> None:
    descriptor = os.open(path, flags)
    try:
        os.fsync(descriptor)
    finally:
        os.close(descriptor)
