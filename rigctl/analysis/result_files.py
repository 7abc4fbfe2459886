"""Files of results. One replaces an earlier result of its kind, and never anything else."""

import codecs
from pathlib import Path

from rigctl.common.errors import InputError
from rigctl.common.safe_write import replacing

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
    if path.exists() and not path.is_file():  # a pipe or a device must not be replaced
        path.write_bytes(content)
        return
    with replacing(path, InputError) as draft:
        path.parent.mkdir(parents=True, exist_ok=True)
        draft.write_bytes(content)
