"""How an engine is to be started, and how it ended."""

import time
from pathlib import Path

from pydantic import BaseModel, Field

from rigctl.campaign.step import CampaignSource
from rigctl.common.events import Event
from rigctl.protocol.endpoints import Endpoint
from rigctl.protocol.simulation import Simulation
from rigctl.rig.rig import RigSources


class Launch(BaseModel, frozen=True):
    """All that an engine needs to start."""

    rig: RigSources
    folder: Path
    simulation: Simulation | None = None
    campaign: CampaignSource | None = None
    from_step: int = 1
    resume: Path | None = None
    """The journal of an interrupted run to carry on."""
    confirmed: bool = False
    """The operator has confirmed all that `confirmation.to_confirm` lists."""
    exit_when_done: bool = False
    exit_on_trip: bool = False
    owner_pid: int | None = None
    """If this process dies, the heaters go off and the run is left to be recovered or resumed."""
    is_check: bool = False
    """The engine serves the wiring check alone, and its run is not kept."""
    asked_at: float = Field(default_factory=time.time)
    """An `off` after this time cancels the campaign."""


class Report(BaseModel, frozen=True):
    """What an engine's process says when it is up, and when it has ended."""

    outcome: str
    """`started` or `bad_input`, or at the end `done`, `aborted`, `tripped` or `failed`."""
    message: str = ""
    endpoint: Endpoint | None = None
    path: Path | None = None
    """The sealed run."""
    events: list[Event] = []
    """The latest, which a client may have had no time to ask for."""
    event_count: int = 0
