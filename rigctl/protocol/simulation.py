"""The options of a simulation. A run stores them."""

import math
from typing import Literal

from pydantic import BaseModel, ConfigDict, Field, field_serializer, field_validator


class Simulation(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid")

    speed: float = Field(default=1.0, gt=0, le=math.inf)
    """Rig seconds in a second. Infinity is as fast as the processor allows."""
    seed: int = Field(default=0, ge=0, lt=2**63)
    fill_percent: float | None = Field(default=None, gt=0, lt=100)
    start: Literal["cold", "warm"] = "cold"
    faults: tuple[str, ...] = ()
    wire: bool = False
    """The production drivers, talking to simulated instruments in another process."""
    port: int | None = Field(default=None, gt=0, lt=2**16)
    """Where on loopback those instruments are. With None, opening them starts them."""

    @field_serializer("speed", when_used="json")
    def _write_max(self, speed: float) -> float | str:
        """A run stores this as JSON, which has no infinity."""
        return "max" if speed == math.inf else speed

    @field_validator("speed", mode="before")
    @classmethod
    def _read_max(cls, speed: object) -> object:
        return math.inf if speed == "max" else speed
