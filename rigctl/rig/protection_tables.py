"""The rig file's tables for limits and interlocks."""

from itertools import pairwise
from typing import Self

from pydantic import Field, NonNegativeFloat, PositiveFloat, model_validator

from rigctl.common.toml_schema import Table


class LimitsTable(Table):
    """The `[limits]` table."""

    total_power_w: PositiveFloat
    """All heaters together, a sine counting as its mean over a period."""
    sensor_delay_s: NonNegativeFloat = 0.5
    heater_tolerance: float = Field(default=0.1, gt=0, lt=1)
    heater_tolerance_v: NonNegativeFloat = 0.05
    heater_delay_s: NonNegativeFloat = 0.5
    heater_lag_s: PositiveFloat = 0.4
    """The longest time constant that a healthy supply may have."""
    longest_gap_s: PositiveFloat = 60.0
    least_free_disk_mb: NonNegativeFloat = 2000.0


class InterlockTable(Table):
    """An `[interlock]` table. Levels and hysteresis are in the channels' own units."""

    channels: list[str] = Field(min_length=1)
    warn_above: float | None = None
    trip_above: float | None = None
    warn_below: float | None = None
    trip_below: float | None = None
    hysteresis: NonNegativeFloat = 0.0
    delay_s: NonNegativeFloat = 0.0
    sum: bool = False
    while_heating: list[str] = []
    """The levels apply only while one of these heaters is on. Empty means always."""
    advice: str = ""

    @model_validator(mode="after")
    def _has_levels_in_order(self) -> Self:
        keys = ("trip_below", "warn_below", "warn_above", "trip_above")
        levels = [(key, level) for key in keys if (level := getattr(self, key)) is not None]
        if not levels:
            raise ValueError("needs warn_above, trip_above, warn_below or trip_below")
        for (lower, low), (upper, high) in pairwise(levels):
            if low > high:
                raise ValueError(f"{lower} must not be over {upper}")
        return self


class CoolerTable(Table):
    """The `[cooler]` table: how to tell that the cryocooler runs."""

    sensor: str
    base_k: PositiveFloat
    ripple_hz: float | None = Field(default=None, ge=0.2, le=8)
    """Roughly: the true frequency is learnt, from 0.75 to 1.6 times this."""
    least_ripple_k: PositiveFloat | None = None
    """A smaller ripple counts as none. Unless this is stated, the size is learnt."""
    ripple_below_k: PositiveFloat = 7.0
    """Warmer than this, heat capacity hides the ripple."""
    warming_k: PositiveFloat = 0.5
    delay_s: NonNegativeFloat = 4.0
    advice: str = ""
