"""What clients and the engine say to each other. All of it is JSON."""

from dataclasses import dataclass
from typing import Annotated, Any, Literal

from pydantic import BaseModel, ConfigDict, Field, PositiveFloat, TypeAdapter

from rigctl.campaign.sequencer import CampaignResult, Progress
from rigctl.campaign.step import CampaignSource, Settle
from rigctl.common.events import Event
from rigctl.control.pid import LoopStatus
from rigctl.measurement.cooldown_forecast import CooldownEstimate
from rigctl.rig.loop_tables import Gains
from rigctl.rig.rig import RigSources
from rigctl.store.recorder import RecordingStatus

COMMAND_EXPIRES_S = 8.0

Text = Annotated[str, Field(max_length=20_000)]
Count = Annotated[int, Field(ge=0, lt=2**62)]
Pid = Annotated[int, Field(gt=0, lt=2**31)]


class _Request(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False)


class Heating(_Request):
    owner_pid: Pid | None = None
    """A script. When it ends, however it does, the heaters go off."""
    switch_offs: Count | None = None
    """The status's count as the sender last saw it. If it has moved on, the request is refused."""


class Ask(_Request):
    command: Literal["status", "rig"]


class AskSince(_Request):
    command: Literal["events", "samples", "result"]
    number: Count
    """The first event, the first sample, or the job."""


class Order(_Request):
    command: Literal["off", "stop", "abort", "pause", "continue", "skip", "ack"]


class Note(_Request):
    command: Literal["note"] = "note"
    text: Annotated[Text, Field(min_length=1)]


class SetPowers(Heating):
    command: Literal["set_powers"] = "set_powers"
    power_w: dict[str, float]


class Hold(Heating):
    command: Literal["hold"] = "hold"
    loop: str
    setpoint_k: float
    ramp_k_per_min: PositiveFloat | None = None


class Release(_Request):
    command: Literal["release"] = "release"
    loop: str
    keep_power: bool = False


class SetGains(_Request):
    command: Literal["set_gains"] = "set_gains"
    loop: str
    gains: Gains


class Autotune(Heating):
    command: Literal["autotune"] = "autotune"
    loop: str


class RunCampaign(Heating):
    command: Literal["run_campaign"] = "run_campaign"
    source: CampaignSource
    queue: bool = False


class Dwell(_Request):
    """One step at whatever the heaters are doing."""

    command: Literal["dwell"] = "dwell"
    duration_s: float = Field(gt=0, le=1e9)
    settle: Settle | None = None
    recorded: bool
    label: Text = ""


class Null(_Request):
    command: Literal["null"] = "null"


class RecordFill(_Request):
    command: Literal["record_fill"] = "record_fill"
    before_kpa: PositiveFloat
    after_kpa: PositiveFloat
    percent: float = Field(ge=0, le=100)


class TurnValve(_Request):
    command: Literal["turn_valve"] = "turn_valve"
    action: Literal["open", "close", "pump out"]


class Leave(_Request):
    command: Literal["leave"] = "leave"
    owner_pid: Pid


Request = (
    Ask
    | AskSince
    | Order
    | Note
    | SetPowers
    | Hold
    | Release
    | SetGains
    | Autotune
    | RunCampaign
    | Dwell
    | Null
    | RecordFill
    | TurnValve
    | Leave
)
REQUESTS: TypeAdapter[Request] = TypeAdapter(Annotated[Request, Field(discriminator="command")])

State = Literal[
    "idle", "manual", "running", "paused", "prompt", "tripped", "reconnecting", "stopped"
]


Level = Literal["warning", "trip"]


@dataclass(frozen=True)
class Alarm:
    key: str
    level: Level
    text: str
    since_s: float
    active: bool = True
    """False for a trip whose cause has gone."""
    acknowledged: bool = False


@dataclass(frozen=True)
class Status:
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
    """None for stand-ins, which need none, and while a lost one is being replaced."""
    switch_offs: int
    """How many times everything has been switched off, by a trip or on request."""


@dataclass(frozen=True)
class Events:
    events: list[Event]
    next_number: int


@dataclass(frozen=True)
class PackedSamples:
    first_sample: int
    rate_hz: float
    channels: int
    values: str
    """Base64 of little-endian float32, a row for each channel."""


STATUS = TypeAdapter(Status)
EVENTS = TypeAdapter(Events)
SAMPLES = TypeAdapter(PackedSamples)
RIG = TypeAdapter(RigSources)
RESULT: TypeAdapter[CampaignResult | None] = TypeAdapter(CampaignResult | None)
ANYTHING: TypeAdapter[Any] = TypeAdapter(Any, config=ConfigDict(ser_json_inf_nan="constants"))
