"""A campaign in the queue, and which of its steps comes next."""

from dataclasses import dataclass, field
from itertools import accumulate, takewhile

from rigctl.campaign.dry_out import DryOutWatch
from rigctl.campaign.step import Campaign
from rigctl.common.errors import InputError


@dataclass
class Job:
    """A campaign, or one step, in the queue."""

    campaign: Campaign
    point: int = 0
    number: int = 0
    carried_w: float = 0.0
    """The greatest load of any step that has run to its end."""
    takes_heaters: bool = True
    """False for a step that leaves them as they are, and with whoever has them."""
    retries: int = 0
    """How often it has carried on by itself."""
    is_restarted: bool = False
    """The heaters have been off since its last step, for a trip or a crash."""
    dry_out: DryOutWatch | None = None
    near_peak: range = range(0)
    """The optional points that are to be run."""
    starts_s: list[float] = field(init=False)

    def __post_init__(self) -> None:
        name, steps = self.campaign.name, len(self.campaign.steps)
        if not 0 <= self.point < steps:
            raise InputError(f"{name} has steps 1 to {steps}, and no step {self.point + 1}")
        self.starts_s = list(accumulate((s.timed_s for s in self.campaign.steps), initial=0.0))

    def aim_at_peak(self) -> None:
        """Choose the optional points that are nearest to this ramp's peak so far."""
        step, peak = (
            self.campaign.steps[self.point],
            self.dry_out.peak_point if self.dry_out else None,
        )
        if step.points_at_peak and peak is not None:
            rest = self.point + step.turn_back_by
            later = self.campaign.steps[rest + 1 :]
            count = sum(1 for _ in takewhile(lambda each: each.is_optional, later))
            # Each midpoint is count + 2 steps after the point below it.
            first = max(round(peak + count + 2 - step.points_at_peak / 2), rest + 1)
            last = min(first + step.points_at_peak, self.point + count + 2, rest + count + 1)
            self.near_peak = range(max(last - step.points_at_peak, rest + 1), last)

    def move_on(self, points: int) -> None:
        steps = self.campaign.steps
        self.point += points
        while self.point < len(steps) and steps[self.point].is_optional:
            if self.point in self.near_peak:
                break
            self.point += 1

    @property
    def source_name(self) -> str:
        return f"campaigns/{self.number}"
