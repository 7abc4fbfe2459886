"""A campaign as the run, the dry run and the resume all see it: a list of steps."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Self

from pydantic import BaseModel, NonNegativeFloat, model_validator

from drivers.waveform import OFF
from rigctl.common.toml_schema import Table
from rigctl.rig.drives import Drives
from rigctl.rig.rig import Rig
from rigctl.settling.steadiness import Settle, usual_sensors


class Condition(Table):
    """A channel passing a level, in its own units."""

    channel: str
    above: float | None = None
    below: float | None = None
    for_s: NonNegativeFloat = 0.0

    @model_validator(mode="after")
    def _has_a_level(self) -> Self:
        if self.above is None and self.below is None:
            raise ValueError("needs above, below or both")
        if self.above is not None and self.below is not None and self.above >= self.below:
            raise ValueError("nothing can be both above and below these levels")
        return self

    def holds(self, value: float) -> bool:
        above = -math.inf if self.above is None else self.above
        return above < value < (math.inf if self.below is None else self.below)

    def __str__(self) -> str:
        levels = {"above": self.above, "below": self.below}
        sides = [f"{side} {level:g}" for side, level in levels.items() if level is not None]
        return f"{self.channel} is {' and '.join(sides)}"


@dataclass(frozen=True, slots=True, kw_only=True)
class Step:
    """One point of a campaign: what the heaters do, and what ends it."""

    kind: str
    duration_s: float
    """The greatest time, which is infinite for a prompt and for a wait with no time-out."""
    drives: Drives | None
    """None leaves heaters and setpoints as they are."""
    setpoints_k: Mapping[str, float] = field(default_factory=dict)
    ramp_k_per_min: float | None = None
    label: str = ""
    direction: str = ""
    settle: Settle | None = None
    until: Condition | None = None
    stop_when: Condition | None = None
    prompt: str = ""
    announce: str = ""
    turn_back_by: int = 0
    """At dry-out, go this many steps on, to the way down."""
    points_at_peak: int = 0
    """If any, the steps that `turn_back_by` leads to are a rest and the ramp's midpoints."""
    is_optional: bool = False
    """It is run only if it lies near the peak."""
    recorded: bool = True

    @property
    def timed_s(self) -> float:
        """The duration, counting a step that waits without end as nothing."""
        return self.duration_s if self.duration_s < math.inf else 0.0

    @property
    def heaters(self) -> list[str]:
        """Those that it gives a power. A loop's heater is not among them."""
        return [name for name, drive in (self.drives or {}).items() if drive != OFF]

    def settles_on(self, rig: Rig) -> list[str]:
        if not self.settle:
            return []
        return self.settle.sensors or usual_sensors(rig)

    def channels_used(self, rig: Rig) -> list[str]:
        """Those that it needs from its start. One that it waits for may still be too warm."""
        return self.settles_on(rig) + ([self.stop_when.channel] if self.stop_when else [])


class CampaignSource(BaseModel, frozen=True):
    """A campaign file's text, and where it came from."""

    origin: str
    text: str


@dataclass(frozen=True)
class Campaign:
    """A named list of steps."""

    name: str
    steps: Sequence[Step]
    source: CampaignSource | None = None
    """None for a step that a script asked for."""
    description: str = ""
    warnings: tuple[str, ...] = ()
    retries: int = 0

    @property
    def duration_s(self) -> float:
        """At the longest, leaving out the steps that wait without end."""
        return sum(step.timed_s for step in self.steps)
