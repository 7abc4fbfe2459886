"""What clients ask of the engine. All of it is JSON."""

from typing import Annotated, ClassVar, Literal

from pydantic import BaseModel, ConfigDict, Field, NonNegativeFloat, PositiveFloat, TypeAdapter

from rigctl.campaign.step import CampaignSource
from rigctl.protocol.replies import Counts
from rigctl.rig.loop_tables import Gains
from rigctl.settling.steadiness import Settle

Text = Annotated[str, Field(max_length=20_000)]
Count = Annotated[int, Field(ge=0, lt=2**62)]


class Script(BaseModel, frozen=True):
    """One script's connection. When it ends, however it does, its heaters go off."""

    pid: int = Field(gt=0, lt=2**31)
    key: str = Field(max_length=64)


class _Request(BaseModel):
    """Any message to the engine."""

    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False)
    is_question: ClassVar[bool] = False


class Command(_Request):
    """A request that is refused if the engine has moved on from what its sender knew."""

    known: Counts | None = None
    """By default, the counts at its arrival."""


class Heating(Command):
    """A command that changes the heaters, or records what they do."""

    script: Script | None = None
    """None for the operator."""
    has_control: bool = False
    """The script believes that it has the heaters."""


class Ask(_Request):
    """A question, which is answered at once."""

    is_question = True
    command: Literal["status", "rig", "events", "samples", "result", "counts"]
    number: Count = 0
    """The first event, the first sample, the job, or a time in ms since 1970."""


class Order(Command):
    """A command that takes no argument."""

    command: Literal["off", "stop", "abort", "pause", "continue", "skip", "ack"]


class Note(_Request):
    """A text for the run's events."""

    command: Literal["note"] = "note"
    text: Annotated[Text, Field(min_length=1)]


class Pulse(Heating):
    """A moment of gentle heating from one supply, for the wiring check."""

    command: Literal["pulse"] = "pulse"
    supply: str
    volts: NonNegativeFloat
    duration_s: float = Field(default=1.0, gt=0, le=60)


class SetPowers(Heating):
    """Steady powers for some heaters."""

    command: Literal["set_powers"] = "set_powers"
    power_w: dict[str, float]


class Hold(Heating):
    """A setpoint for a loop."""

    command: Literal["hold"] = "hold"
    loop: str
    setpoint_k: float
    ramp_k_per_min: PositiveFloat | None = None


class Release(Heating):
    """The end of a loop's control."""

    command: Literal["release"] = "release"
    loop: str
    keep_power: bool = False


class SetGains(_Request):
    """Gains for a loop's present zone."""

    command: Literal["set_gains"] = "set_gains"
    loop: str
    gains: Gains


class Autotune(Heating):
    """A search for a loop's gains."""

    command: Literal["autotune"] = "autotune"
    loop: str


class RunCampaign(Heating):
    """A campaign to run now, or after those that are queued."""

    command: Literal["run_campaign"] = "run_campaign"
    source: CampaignSource
    queue: bool = False
    from_step: int = 1


class Retry(Heating):
    """An acknowledgement, and the carrying on of the campaigns that were cut short."""

    command: Literal["retry"] = "retry"


class Dwell(Heating):
    """One step at whatever the heaters are doing."""

    command: Literal["dwell"] = "dwell"
    duration_s: float = Field(gt=0, le=1e9)
    settle: Settle | None = None
    recorded: bool
    label: Text = ""


class Null(Heating):
    """A measurement of the thermometers' offsets."""

    command: Literal["null"] = "null"


class RecordFill(_Request):
    """A fill, for the run's attributes."""

    command: Literal["record_fill"] = "record_fill"
    before_kpa: PositiveFloat
    after_kpa: PositiveFloat
    percent: float = Field(ge=0, le=100)


class TurnValve(_Request):
    """A turn of the simulated fill valve."""

    command: Literal["turn_valve"] = "turn_valve"
    action: Literal["open", "close", "pump out"]


class Leave(_Request):
    """The end of a script."""

    command: Literal["leave"] = "leave"
    script: Script


class Interrupt(_Request):
    """The end of the engine, with the heaters off and the run left to be resumed."""

    command: Literal["interrupt"] = "interrupt"
    why: Text


Request = (
    Ask
    | Pulse
    | Order
    | Note
    | SetPowers
    | Hold
    | Release
    | SetGains
    | Autotune
    | RunCampaign
    | Retry
    | Dwell
    | Null
    | RecordFill
    | TurnValve
    | Leave
    | Interrupt
)
REQUESTS: TypeAdapter[Request] = TypeAdapter(Annotated[Request, Field(discriminator="command")])


def is_switch_off(request: Request) -> bool:
    return request.command in ("off", "stop", "abort", "interrupt")
