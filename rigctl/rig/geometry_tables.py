"""The rig file's tables for the pipe, and for the gas system that fills it."""

import math
from typing import Self

from pydantic import Field, NonNegativeFloat, PositiveFloat, PositiveInt, model_validator

from rigctl.common.toml_schema import Table

CONDENSER = "condenser"
"""The part of every section that is cooled."""
TANK, PIPE = "tank", "pipe"
"""The places of the pressure gauges on either side of the fill valve."""


class SectionTable(Table):
    """A `[section.NAME]` table: one heat pipe.

    Its sensors and heaters are those whose place is `<section>.<part>`.
    """

    tubes: PositiveInt
    inner_diameter_m: PositiveFloat
    length_m: dict[str, PositiveFloat] = Field(min_length=1)
    """From the condenser to each evaporator, by that evaporator's part name."""
    condenser_m: PositiveFloat | None = None
    evaporator_m: PositiveFloat | None = None
    wall_m: PositiveFloat | None = None
    """Each tube's cooled length, heated length and wall, for the model and the correlations."""
    u_inner_diameter_m: NonNegativeFloat = 0.0
    u_length_m: NonNegativeFloat = 0.0
    u_heater_percent: NonNegativeFloat = 1.0
    """Of each heater's resistance, or of the load channel."""
    parasitic_w: NonNegativeFloat = 0.0
    """Heat that reaches the evaporators from their surroundings. It is added to the load."""
    parasitic_within_w: NonNegativeFloat | None = None
    """How far that may be off."""
    no_load_w_per_k: PositiveFloat = 0.03
    """The conductance with the heaters off, where a run does not show it."""
    load: str | None = None
    """A channel in watts that gives the load, in place of the sum of the heaters."""

    @property
    def flow_area_m2(self) -> float:
        return self.tubes * math.pi * self.inner_diameter_m**2 / 4


class LineTable(Table):
    """Tubing between the valve and the pipe. It holds gas at the pipe's pressure."""

    volume_m3: PositiveFloat
    temperature_k: PositiveFloat


class FillTable(Table):
    """The `[fill]` table: the volumes of the tank, the lines and the pipe."""

    tank_m3: PositiveFloat
    supply_lines_m3: NonNegativeFloat = 0.0
    """Empty before the fill, and at the tank's pressure and temperature after it."""
    room_k: PositiveFloat = 300.0
    lines: list[LineTable] = []
    pipe_m3: PositiveFloat
    condenser_m3: PositiveFloat | None = None
    """The part of `pipe_m3` that lies in the condensers."""
    quoted_at_k: PositiveFloat | None = None
    """The temperature at which a run's fill is quoted. Without it, that of its condensers."""
    tank_before_kpa: PositiveFloat | None = None
    """Assumed for a run that did not record its own."""

    @model_validator(mode="after")
    def _condenser_fits(self) -> Self:
        if self.condenser_m3 and self.condenser_m3 >= self.pipe_m3:
            raise ValueError("condenser_m3 must be less than pipe_m3, which includes it")
        return self
