"""What an export keeps beside its tables, so that importing them gives the same run."""

import json
from pathlib import Path
from typing import Literal

from pydantic import ConfigDict, field_validator

from rigctl.common import toml_schema
from rigctl.common.errors import InputError
from rigctl.common.events import Event
from rigctl.common.toml_schema import Table
from rigctl.store.records import Attribute, Cell, Source

FILE_NAME = "run.json"


class RunRecord(Table):
    """The contents of an export's `run.json`: everything in the run except its samples."""

    model_config = ConfigDict(strict=False)  # JSON has lists where these have tuples

    format_version: Literal[1] = 1
    files: list[str]
    """In the order of time."""
    single_precision: list[str]
    """The channels whose nine digits stand for a float32."""
    attributes: dict[str, Attribute]
    steps: list[dict[str, Cell]]
    events: list[Event]
    sources: list[Source]

    @field_validator("steps")
    @classmethod
    def _are_rows(cls, steps: list[dict[str, Cell]]) -> list[dict[str, Cell]]:
        if not all(isinstance(row.get("index"), int) for row in steps):
            raise ValueError("each needs an index")
        return steps


def load_record(path: Path) -> RunRecord:
    try:
        table = json.loads(path.read_bytes())
    except (OSError, ValueError) as error:
        cause = getattr(error, "strerror", None) or error
        raise InputError(f"{path}: cannot be read: {cause}") from error
    return toml_schema.validate(RunRecord, table, str(path))
