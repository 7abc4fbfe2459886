"""How an engine is to be started, and how it ended."""

import math
from pathlib import Path
from typing import Literal

from pydantic import BaseModel, ConfigDict, Field, field_serializer, field_validator

from rigctl.campaign.step import CampaignSource
from rigctl.common.events import Event
from rigctl.protocol.endpoints import Endpoint
from rigctl.rig.rig import RigSources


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


class Launch(BaseModel):
    model_config = ConfigDict(frozen=True)

    rig: RigSources
    folder: Path
    simulation: Simulation | None = None
    campaign: CampaignSource | None = None
    resume: Path | None = None
    """The journal of an interrupted run to carry on."""
    confirmed: bool = False
    """The operator vouches for all that `confirming.to_confirm` lists."""
    exit_when_done: bool = False
    exit_on_trip: bool = False
    owner_pid: int | None = None
    """If this process dies, the heaters go off and the run is left to be recovered or resumed."""


class Report(BaseModel, frozen=True):
    outcome: str
    """`started` or `bad_input`, or at the end `done`, `aborted`, `tripped` or `failed`."""
    message: str = ""
    endpoint: Endpoint | None = None
    path: Path | None = None
    """The sealed run."""
    events: list[Event] = []
    """The latest, which a client may have had no time to ask for."""
    event_count: int = 0
