"""The column map: which column of the old logs is which channel of the rig, and in what units."""

from pathlib import Path
from typing import Annotated, Literal, Self

import numpy as np
from pydantic import Field, NonNegativeFloat, PlainValidator, PositiveFloat, model_validator

from rigctl.common import toml_schema
from rigctl.common.errors import InputError
from rigctl.common.readings import Floats
from rigctl.common.toml_schema import Table
from rigctl.rig.rig import Rig

FORMAT_VERSION = 1
FILE_NAME = "columns.toml"

# Each of the logs' units as a multiple of the one that it is converted from.
_SCALES = {
    "K": ("K", 1.0),
    "ohm": ("ohm", 1.0),
    "V": ("V", 1.0),
    "mV": ("V", 1e-3),
    "W": ("W", 1.0),
    "mW": ("W", 1e-3),
    "kPa": ("kPa", 1.0),
    "Pa": ("kPa", 1e-3),
    "bar": ("kPa", 100.0),
    "psia": ("kPa", 6.894757293168),
}


def _name_or_number(column: object) -> str | int:
    if (isinstance(column, str) and column) or (type(column) is int and column >= 1):
        return column
    raise ValueError(f"should be a column's name in quotes, or its number from 1; found {column!r}")


Column = Annotated[str | int, PlainValidator(_name_or_number)]


class ChannelTable(Table):
    """A `[channel.NAME]` table of a column map: the column and units of one channel."""

    column: Column
    units: str
    current_a: PositiveFloat | None = None
    """Through a thermometer that was logged in volts, if it was not the rig file's."""


class StepTable(Table):
    """A `[step.FILE]` table of a column map: what that file's numbers cannot show."""

    label: str | None = None
    direction: Literal["up", "down", ""] | None = None
    frequency_hz: PositiveFloat | None = None
    settled_after_s: NonNegativeFloat | None = None


class ColumnMap(Table):
    """The contents of a column map file."""

    format_version: Literal[1] = 1
    files: str = "*"
    time: Column | None = None
    rate_hz: PositiveFloat | None = None
    settled_after_s: NonNegativeFloat | None = None
    """From the start of each file. By default, half of it."""
    fill_percent: float | None = Field(default=None, gt=0, le=100)
    record: str | None = None
    """The file in which `export` left the run's rig, steps and events."""
    channel: dict[str, ChannelTable] = Field(min_length=1)
    step: dict[str, StepTable] = {}

    @model_validator(mode="after")
    def _has_one_clock(self) -> Self:
        if self.time is not None and self.rate_hz:
            raise ValueError("give time or rate_hz, and not both")
        return self


def check_against(column_map: ColumnMap, path: Path, rig: Rig) -> None:
    for name, table in column_map.channel.items():
        with toml_schema.errors_at(f"{path}: channel.{name}"):
            toml_schema.require_known(name, rig.units, f"channel of {rig.name}")
        bases = [rig.units[name], *(["V"] if name in rig.inputs else [])]
        if name in rig.curves and rig.curves[name].unit == "ohm":
            bases.append("ohm")
        allowed = [units for units, (base, _) in _SCALES.items() if base in bases]
        if table.units not in (*allowed, rig.units[name]):
            raise InputError(
                f"{path}: channel.{name}.units: is one of {', '.join(allowed)}; "
                f"found {table.units!r}"
            )
        if table.current_a and ("ohm" not in bases or _SCALES[table.units][0] != "V"):
            raise InputError(f"{path}: channel.{name}.current_a: is for a resistor logged in volts")


def convert(
    rig: Rig, name: str, table: ChannelTable, logged: Floats
) -> tuple[Floats, Floats | None]:
    """In the rig's units and NaN where invalid, and as volts at the DAQ if the log tells them."""
    base, scale = _SCALES.get(table.units, (table.units, 1.0))
    values = np.where(np.isfinite(logged), logged * scale, np.nan)
    if base == rig.units[name]:
        return np.where(values > 0, values, np.nan) if base == "K" else values, None
    file = rig.file
    if name in file.heater:
        return values**2 / file.heater[name].resistance_ohm, values
    if name in file.pressure:
        gauge = file.pressure[name]
        return (values - gauge.vacuum_v) / gauge.sensitivity_v_per_kpa, values
    thermometer, curve = file.thermometer[name], rig.curves[name]
    rig_a = file.current_source[thermometer.source].current_a
    is_resistor = curve.unit == "ohm"
    reading = values / (table.current_a or rig_a) if is_resistor and base == "V" else values
    kelvin = curve.kelvin(reading)
    kelvin[kelvin > (thermometer.max_k or np.inf)] = np.nan
    # As at the rig file's current, so that the stored rig turns them back into ohms.
    return kelvin, reading * rig_a if is_resistor else reading
