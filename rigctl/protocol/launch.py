"""How an engine is to be started, and how it ended."""

from pathlib import Path

from pydantic import BaseModel, ConfigDict

from rigctl.campaign.step import CampaignSource
from rigctl.common.events import Event
from rigctl.protocol.endpoints import Endpoint
from rigctl.protocol.simulation import Simulation
from rigctl.rig.rig import RigSources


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
