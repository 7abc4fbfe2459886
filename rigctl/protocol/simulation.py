"""The options of a simulation. A run stores them."""

import math
from typing import Any, Literal, Self

from pydantic import (
    BaseModel,
    ConfigDict,
    Field,
    SerializerFunctionWrapHandler,
    field_serializer,
    field_validator,
    model_serializer,
)


class Simulation(BaseModel):
    """A request for a simulated rig: how it starts, how fast it runs, and what goes wrong."""

    model_config = ConfigDict(frozen=True, extra="forbid")

    speed: float = Field(default=1.0, gt=0, le=math.inf)
    """Rig seconds in a second. Infinity is as fast as the processor allows."""
    seed: int = Field(default=0, ge=0, lt=2**63)
    fill_percent: float | None = Field(default=None, gt=0, lt=100)
    start: Literal["cold", "warm"] = "cold"
    rough: bool = False
    """Draw a healthy but unkind rig from the seed."""
    faults: tuple[str, ...] = ()
    wire: bool = False
    """The production drivers, talking to simulated instruments in another process."""
    port: int | None = Field(default=None, gt=0, lt=2**16)
    """Where on loopback those instruments are. With None, opening them starts them."""
    plant_state: dict[str, Any] | None = None
    """Where the plant carries on from, in place of `start`."""

    def as_stored(self) -> Self:
        """Without the plant's state, which is no option and is soon out of date."""
        return self.model_copy(update={"plant_state": None})

    @model_serializer(mode="wrap")
    def _omit_absent_state(self, write: SerializerFunctionWrapHandler) -> dict[str, Any]:
        fields: dict[str, Any] = write(self)
        if self.plant_state is None:
            fields.pop("plant_state", None)
        return fields

    @field_serializer("speed", when_used="json")
    def _write_max(self, speed: float) -> float | str:
        """A run stores this as JSON, which has no infinity."""
        return "max" if speed == math.inf else speed

    @field_validator("speed", mode="before")
    @classmethod
    def _read_max(cls, speed: object) -> object:
        return math.inf if speed == "max" else speed
