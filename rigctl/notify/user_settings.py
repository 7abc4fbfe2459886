"""This user's settings. They are apart from the rig file, which every run stores whole, since a
notification address is a secret.
"""

import re
from pathlib import Path
from typing import Annotated, Literal

from pydantic import Field, NonNegativeFloat

from rigctl.common import toml_schema
from rigctl.common.errors import InputError
from rigctl.common.paths import home

FORMAT_VERSION = 1


class NotifyTable(toml_schema.Table):
    """The `[notify]` table: where notifications go, and how often."""

    urls: list[str] = Field(default=[], repr=False)
    at_most_every_s: NonNegativeFloat = 300.0


class MetricsTable(toml_schema.Table):
    """The `[metrics]` table: where Prometheus metrics are served."""

    host: str = "127.0.0.1"
    port: dict[str, Annotated[int, Field(gt=0, lt=2**16)]] = {}
    """For each rig, by name, that is to serve metrics."""


class Settings(toml_schema.Table):
    """The contents of the user's `settings.toml`."""

    format_version: Literal[1] = 1
    notify: NotifyTable = NotifyTable()
    metrics: MetricsTable = MetricsTable()


def settings_file() -> Path:
    return home() / "settings.toml"


def load_settings() -> Settings:
    path = settings_file()
    if not path.exists():
        return Settings()
    try:
        return toml_schema.parse_model(Settings, toml_schema.read_file(path), path, FORMAT_VERSION)
    except InputError as error:
        raise InputError(re.sub(r"; found .*", "", str(error))) from None
