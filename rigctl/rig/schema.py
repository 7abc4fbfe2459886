"""The rig file as a whole."""

import re
from typing import Annotated, Any, Literal

from pydantic import AfterValidator, Field

from rigctl.common.toml_schema import Table
from rigctl.physics.fluids import FluidName
from rigctl.rig.channel_tables import HeaterTable, PressureTable, ThermometerTable
from rigctl.rig.derived_tables import AnyDerivedTable
from rigctl.rig.design_tables import CapillaryLoopTable, WarmUpTable
from rigctl.rig.geometry_tables import FillTable, SectionTable
from rigctl.rig.instrument_tables import CurrentSourceTable, DaqTable, SupplyTable
from rigctl.rig.loop_tables import LoopTable
from rigctl.rig.protection_tables import CoolerTable, InterlockTable, LimitsTable

FORMAT_VERSION = 1


def _storable(name: str) -> str:
    if name in ("time", ".") or not re.fullmatch(r"[^/\x00-\x1f]{1,64}", name):
        raise ValueError(f"{name!r} cannot be a name: use up to 64 characters, no '/', not 'time'")
    return name


Name = Annotated[str, AfterValidator(_storable)]


class AcquisitionTable(Table):
    """The `[acquisition]` table: the sample rate, and the length of a block of samples."""

    sample_rate_hz: float = Field(default=10_000, ge=50)
    block_s: float = Field(default=0.5, ge=0.1, le=0.5)


class RigFile(Table):
    """The contents of a rig file."""

    format_version: Literal[1] = 1
    name: Name
    description: str = ""
    fluid: FluidName = "helium"
    checklist: list[str] = []
    acquisition: AcquisitionTable = AcquisitionTable()
    daq: dict[Name, DaqTable] = Field(min_length=1)
    current_source: dict[Name, CurrentSourceTable] = Field(min_length=1)
    supply: dict[Name, SupplyTable] = {}
    wiring: dict[Name, dict[str, list[str]]] = {}
    """Other ways to plug the heaters in: for each, the heaters of the supplies that change."""
    thermometer: dict[Name, ThermometerTable] = Field(min_length=1)
    pressure: dict[Name, PressureTable] = {}
    heater: dict[Name, HeaterTable] = {}
    derived: dict[Name, AnyDerivedTable] = {}
    limits: LimitsTable
    interlock: dict[Name, InterlockTable] = {}
    cooler: CoolerTable | None = None
    loop: dict[Name, LoopTable] = {}
    section: dict[Name, SectionTable] = {}
    fill: FillTable | None = None
    warm_up: WarmUpTable = WarmUpTable()
    capillary_loop: CapillaryLoopTable | None = None
    simulation: dict[str, Any] | None = None
    """Checked by the plant that it names, when the rig is simulated."""
