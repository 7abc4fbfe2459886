"""What the engine answers: its status, its events and its samples."""

from dataclasses import dataclass
from typing import Any, Literal

from pydantic import ConfigDict, TypeAdapter

from rigctl.campaign.sequencer import CampaignResult, Progress
from rigctl.common.errors import RefusedError
from rigctl.common.events import Event
from rigctl.control.pid import LoopStatus
from rigctl.measurement.cooldown_forecast import CooldownEstimate
from rigctl.rig.rig import RigSources
from rigctl.store.recorder import RecordingStatus

State = Literal[
    "idle", "manual", "running", "paused", "prompt", "tripped", "reconnecting", "stopped"
]


Role = Literal["nobody", "operator", "campaign", "script", "autotune", "wiring check"]
Level = Literal["warning", "trip"]


@dataclass(frozen=True)
class Alarm:
    """A warning or a trip."""

    key: str
    level: Level
    text: str
    since_s: float
    active: bool = True
    """False for a trip whose cause has gone."""
    acknowledged: bool = False

    def refusal(self) -> RefusedError:
        """The answer to a command to heat, while this trip is latched."""
        remedy = "fix the cause" if self.acknowledged else "acknowledge it (`rigctl ack`)"
        return RefusedError(f"the rig is tripped: {self.text} First {remedy}.")


@dataclass(frozen=True)
class Counts:
    """How often each thing has happened. A command names the counts that its sender knew."""

    offs: int = 0
    """Switch-offs on request."""
    trips: int = 0
    trip_alarms: int = 0
    """One trip may have several causes."""
    steps: int = 0
    """Steps started, and pauses."""

    def has_switched_off_since(self, known: "Counts") -> bool:
        return (self.offs, self.trips) != (known.offs, known.trips)


@dataclass(frozen=True)
class Status:
    """All that the engine knows of the rig at one moment."""

    state: State
    rig: str
    simulated: bool
    time_s: float
    readings: dict[str, float | None]
    reasons: dict[str, str]
    """Why each reading that is None is so."""
    units: dict[str, str]
    commanded_w: dict[str, float]
    loops: dict[str, LoopStatus]
    campaign: Progress | None
    queue: list[str]
    alarms: list[Alarm]
    recording: RecordingStatus
    cooldown: CooldownEstimate | None
    start_utc: str
    pid: int
    guardian_pid: int | None
    """The watchdog's. None for stand-ins, and while a lost one is being replaced."""
    switch_offs: int
    """How many times everything has been switched off, by a trip or on request."""
    controller: Role = "nobody"
    """Who has the heaters."""
    controller_key: str = ""
    """Which script's connection, if it is a script's."""
    counts: Counts = Counts()
    retry: str = ""
    """The campaign and step that a retry would carry on from."""
    retries_by_itself: bool = False
    """Whether it will heat again with nobody asking, once the fault has gone."""


@dataclass(frozen=True)
class Events:
    """Some events, and the number to ask for next."""

    events: list[Event]
    next_number: int


@dataclass(frozen=True)
class PackedSamples:
    """Consecutive samples of every channel."""

    first_sample: int
    rate_hz: float
    channels: int
    values: str
    """Base64 of little-endian float32, a row for each channel."""


STATUS = TypeAdapter(Status)
COUNTS = TypeAdapter(Counts)
EVENTS = TypeAdapter(Events)
SAMPLES = TypeAdapter(PackedSamples)
RIG = TypeAdapter(RigSources)
RESULT: TypeAdapter[CampaignResult | None] = TypeAdapter(CampaignResult | None)
ANYTHING: TypeAdapter[Any] = TypeAdapter(Any, config=ConfigDict(ser_json_inf_nan="constants"))
