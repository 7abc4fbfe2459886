"""The rig file's tables for temperature control."""

from itertools import pairwise
from typing import Self

from pydantic import Field, NonNegativeFloat, PositiveFloat, model_validator

from rigctl.common.toml_schema import Table


class Gains(Table):
    """The gains of a PID whose output is in watts."""

    kp_w_per_k: NonNegativeFloat
    ki_w_per_k_s: NonNegativeFloat
    kd_w_s_per_k: NonNegativeFloat = 0.0


class ZoneTable(Gains):
    """The gains for setpoints up to a temperature."""

    up_to_k: PositiveFloat


class LoopTable(Table):
    """A `[loop]` table: a heater that holds a sensor's temperature."""

    sensor: str
    heater: str
    zone: list[ZoneTable] = Field(min_length=1)
    """The last zone's top is the highest setpoint."""
    ramp_k_per_min: PositiveFloat | None = None
    feed_forward: list[str] = []
    """Heaters whose load reaches the sensor: the loop gives up as much as they add."""
    feed_forward_lag_s: NonNegativeFloat = 0.0
    hold_within_k: PositiveFloat = 0.01
    runaway_s: PositiveFloat = 60.0
    """So long at full power with no answer from the sensor is a warning, and twice that a trip."""

    @model_validator(mode="after")
    def _zones_rise(self) -> Self:
        if any(upper.up_to_k <= lower.up_to_k for lower, upper in pairwise(self.zone)):
            raise ValueError("each zone's up_to_k must be above the one before")
        return self

    def zone_index(self, setpoint_k: float) -> int:
        return sum(zone.up_to_k < setpoint_k for zone in self.zone[:-1])
