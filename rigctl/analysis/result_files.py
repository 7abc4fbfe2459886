"""Files of results. One replaces an earlier result of its kind, and never anything else."""

import codecs
from pathlib import Path

from rigctl.common.errors import InputError
from rigctl.store.folder import draft_of

REPORT_START = "<!DOCTYPE html>\n<!-- rigctl report -->"


def require_replaceable(path: Path, start: str) -> None:
    """`start` is how a result of this kind begins."""
    if path.is_dir():
        raise InputError(f"{path}: is a folder; name a file")
    if path.is_file():
        with path.open("rb") as file:
            found = file.read(200).removeprefix(codecs.BOM_UTF8)
        if found and not found.startswith(start.encode()):
            raise InputError(f"{path}: already exists and is not an earlier result, so it is kept")


def write_result(path: Path, content: bytes) -> None:
    draft = draft_of(path)
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        if path.exists() and not path.is_file():  # a pipe or a device must not be replaced
            path.write_bytes(content)
            return
        try:
            draft.write_bytes(content)
            draft.replace(path)
        finally:
            draft.unlink(missing_ok=True)
    except OSError as error:
        hint = ". Is it open in another program?" * isinstance(error, PermissionError)
        raise InputError(f"{path}: cannot be written: {error.strerror}{hint}") from error
