"""The rig file's tables for what is measured."""

import math
from typing import ClassVar

from pydantic import NonNegativeFloat, PositiveFloat

from rigctl.common.toml_schema import Table
from rigctl.rig.instrument_tables import InputPin


class ChannelTable(Table):
    """The base of the tables for channels that a DAQ reads."""

    units: ClassVar[str]
    input: InputPin
    range_v: PositiveFloat
    place: str
    """Where it is mounted: the simulator, the schematic and the analysis all go by this."""


class ThermometerTable(ChannelTable):
    """A `[thermometer.NAME]` table: one temperature sensor and its curve."""

    units = "K"
    curve: str
    curve_columns: str | None = None
    """Such as "logohm,kelvin", for a curve file that leaves their order or units open."""
    source: str
    max_k: PositiveFloat | None = None
    """Above this the signal is too small to trust, and counts as off the curve."""
    calibrated_against: str | None = None
    """The thermometer whose uncertainty this one inherits."""
    calibrated_with_offsets: bool = False
    """That calibration was made without nulling, so the reference's offset is in the curve."""
    curve_uncertainty_k: NonNegativeFloat | None = None
    current_accuracy_percent: NonNegativeFloat = 0.05
    scatter_v: NonNegativeFloat | None = None
    """By default, what the DAQ shows on this range."""
    self_heating_k_per_w: NonNegativeFloat | None = None
    """The most that it can be warmer than its place, for each watt of its own excitation."""


class PressureTable(ChannelTable):
    """A `[pressure.NAME]` table: one linear pressure gauge."""

    units = "kPa"
    sensitivity_v_per_kpa: PositiveFloat
    reference_v: float = 0.0
    reference_kpa: float = 101.325

    @property
    def vacuum_v(self) -> float:
        return self.reference_v - self.reference_kpa * self.sensitivity_v_per_kpa


class HeaterTable(ChannelTable):
    """A `[heater.NAME]` table: one heater and its limits."""

    units = "W"
    resistance_ohm: PositiveFloat
    max_v: PositiveFloat | None = None
    max_w: PositiveFloat | None = None
    load: bool = True
    """False for one that only sets the conditions of a test, as a loop's heater always does."""

    @property
    def limit_v(self) -> float:
        """The greatest voltage at any instant."""
        return min(
            self.max_v or math.inf, math.sqrt((self.max_w or math.inf) * self.resistance_ohm)
        )

    @property
    def limit_w(self) -> float:
        return self.limit_v**2 / self.resistance_ohm
