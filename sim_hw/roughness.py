"""The keys of `[simulation]` that make a healthy rig unkind. By default each does nothing."""

from typing import Any

from pydantic import BaseModel, Field, NonNegativeFloat, PositiveFloat, field_validator

_GAINS = (0.5, 1.5)


class Roughness(BaseModel):
    """The vices that any rig can have."""

    slow_share: float = Field(default=0.0, ge=0, lt=1)
    """This share of each section's temperature rise arrives late. The steady state is the same."""
    slow_s: PositiveFloat = 1000.0
    parasitic_w: NonNegativeFloat = 0.0
    """Stray heat into each evaporator."""
    wander_k: float = Field(default=0.0, ge=0, le=0.25)
    """The rms of a 1/f wander: of the cooled parts together, and of each section's rise."""
    sensor_lag_s: NonNegativeFloat = 0.0
    sensor_dead_time_s: float = Field(default=0.0, ge=0, le=600)
    supply_lag_s: NonNegativeFloat = 0.0
    supply_gain: float | dict[str, float] = 1.0
    """The volts that a supply gives, over those that it should: for all, or by its name."""
    mains_hz: float = Field(default=60.0, ge=40, le=70)
    thermometer_hum_v: NonNegativeFloat = 0.0
    heater_hum_v: NonNegativeFloat = 0.0
    """Both are rms. This one is on the sense lines, and heats nothing."""
    spikes_per_hour: float = Field(default=0.0, ge=0, le=36_000)
    """Over the whole rig. Each is on one input, for one sample."""
    spike_v: NonNegativeFloat = 0.005

    @field_validator("supply_gain", mode="before")
    @classmethod
    def _are_gains(cls, given: Any) -> Any:
        for gain in given.values() if isinstance(given, dict) else [given]:
            if type(gain) not in (int, float) or not _GAINS[0] <= gain <= _GAINS[1]:
                raise ValueError(
                    f"must be from {_GAINS[0]} to {_GAINS[1]}: one number, or one for each supply "
                    f"as in {{ S1 = 0.99 }}; found {gain!r}"
                )
        return given

    def gain_of(self, supply: str) -> float:
        gains = self.supply_gain
        return gains.get(supply, 1.0) if isinstance(gains, dict) else gains
