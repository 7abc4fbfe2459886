"""The kinds of `[[step]]` table, and the points that each stands for."""

import math
import random
from abc import ABC, abstractmethod
from collections.abc import Iterator, Mapping
from typing import Annotated, Any, Literal, Self

from pydantic import Field, NonNegativeFloat, NonNegativeInt, PositiveFloat, model_validator

from drivers import Waveform
from rigctl.campaign.step import Condition, Step
from rigctl.common.errors import InputError
from rigctl.common.readings import RECORD_RATE_HZ
from rigctl.common.toml_schema import Table, require_known
from rigctl.rig.drives import Drives, check_drives, limit_v, steady_drives
from rigctl.rig.rig import Rig
from rigctl.settling.steadiness import Settle

Duration = Annotated[float, Field(gt=0, le=1e9)]
Heaters = Annotated[list[str], Field(min_length=1)]
Frequency = Annotated[float, Field(ge=0.001, lt=RECORD_RATE_HZ / 2)]
Volts = Annotated[float, Field(ge=0, le=1e4)]
Amps = Annotated[float, Field(ge=0, le=1e4)]


class StepTable(Table, ABC):
    """The keys that every kind of step takes."""

    kind: str
    label: str = ""
    condenser_k: PositiveFloat | None = None
    setpoints_k: dict[str, PositiveFloat] = {}
    ramp_k_per_min: PositiveFloat | None = None
    stop_when: Condition | None = None
    power_w: dict[str, NonNegativeFloat] = {}
    """For heaters that stay steady through the step."""
    current_a: dict[str, Amps] = {}

    @property
    def count(self) -> int:
        """How many points, known without making them."""
        return 1

    @abstractmethod
    def steps(self, rig: Rig) -> Iterator[Step]: ...

    def _step(self, rig: Rig, duration_s: float, varied: Drives | None = None, **more: Any) -> Step:
        drives = steady_drives(rig, self.power_w)
        for heater, drive in [*_at_currents(rig, self.current_a), *(varied or {}).items()]:
            if heater in drives:
                raise InputError(f"{heater} is given two levels at once")
            drives[heater] = drive
        condenser = {} if self.condenser_k is None else {"condenser": self.condenser_k}
        return Step(
            kind=self.kind,
            duration_s=duration_s,
            drives=drives,
            setpoints_k=self.setpoints_k | condenser,
            ramp_k_per_min=self.ramp_k_per_min,
            stop_when=self.stop_when,
            **{"label": self.label, **more},
        )


class TimedTable(StepTable):
    """A kind of step that lasts for a time, or until it settles."""

    duration_s: Duration
    settle: Settle | None = None

    @model_validator(mode="after")
    def _can_settle_in_time(self) -> Self:
        if self.settle and self.settle.min_s > self.duration_s:
            raise ValueError(f"settle.min_s ({self.settle.min_s:g} s) is longer than duration_s")
        return self

    def _timed(self, rig: Rig, varied: Drives | None = None, **more: Any) -> Step:
        return self._step(rig, self.duration_s, varied, settle=self.settle, **more)


class Hold(TimedTable):
    """One point at steady powers."""

    kind: Literal["hold"]

    def steps(self, rig: Rig) -> Iterator[Step]:
        yield self._timed(rig)


class Ramp(TimedTable):
    """A staircase of powers, and perhaps the way back."""

    kind: Literal["ramp"]
    heaters: Heaters
    from_w: NonNegativeFloat | None = None
    to_w: NonNegativeFloat | None = None
    from_v: Volts | None = None
    to_v: Volts | None = None
    from_a: Amps | None = None
    to_a: Amps | None = None
    spacing: Literal["watts", "volts", "amps"] | None = None
    """By default, the units that the ends are given in."""
    points: int = Field(ge=2)
    back: bool = False
    turn_back_at_dry_out: bool = False
    around_peak: NonNegativeInt = 0

    @model_validator(mode="after")
    def _has_two_ends(self) -> Self:
        pairs = (self.from_w, self.to_w), (self.from_v, self.to_v), (self.from_a, self.to_a)
        if sorted(pair.count(None) for pair in pairs) != [0, 2, 2]:
            raise ValueError("needs from_w and to_w, or from_v and to_v, or from_a and to_a")
        if self.turn_back_at_dry_out and not (self.back and self._rises):
            raise ValueError("turn_back_at_dry_out needs a rising ramp with back = true")
        if self.around_peak and (self.back or not self._rises):
            raise ValueError("around_peak needs a rising ramp without back")
        return self

    @property
    def count(self) -> int:
        return self.points * (2 if self.back or self.around_peak else 1)

    @property
    def _rises(self) -> bool:
        return (self.to_w or self.to_v or self.to_a or 0) >= (
            self.from_w or self.from_v or self.from_a or 0
        )

    def steps(self, rig: Rig) -> Iterator[Step]:
        for heater in self.heaters:
            require_known(heater, rig.file.heater, "heater")
        if self.around_peak and not any(map(rig.section_of, self.heaters)):
            raise InputError("around_peak needs heaters that are on a section")
        levels = [self._drives(rig, point) for point in range(self.points)]
        out, back = ("up", "down") if self._rises else ("down", "up")
        for point, drives in enumerate(levels):
            to_mirror = 2 * (self.points - point) - 1 if self.turn_back_at_dry_out else 0
            by = self.points - point if self.around_peak else to_mirror
            yield self._point(
                rig, drives, direction=out, turn_back_by=by, points_at_peak=self.around_peak
            )
        if self.around_peak:
            # The rest wets the evaporators again, and the points are then reached from below.
            yield self._point(rig, levels[0], direction=back)
            for point in range(self.points - 1):
                yield self._point(
                    rig, self._drives(rig, point + 0.5), direction=out, is_optional=True
                )
        if self.back:
            yield from (self._point(rig, drives, direction=back) for drives in reversed(levels))

    def _point(self, rig: Rig, drives: Drives, **more: Any) -> Step:
        """A run's steps are listed in watts, so a point in amps says so in its label."""
        if self.from_a is not None:
            heater = self.heaters[0]
            current_a = drives[heater].offset_v / rig.file.heater[heater].resistance_ohm
            more["label"] = f"{self.label} {current_a:.4g} A".strip()
        return self._timed(rig, drives, **more)

    def _drives(self, rig: Rig, point: float) -> Drives:
        return {each: self._drive(rig, each, point / (self.points - 1)) for each in self.heaters}

    def _drive(self, rig: Rig, heater: str, share: float) -> Waveform:
        resistance_ohm = rig.file.heater[heater].resistance_ohm
        first_v, last_v = (
            volts or (amps or 0) * resistance_ohm or math.sqrt((watts or 0) * resistance_ohm)
            for volts, amps, watts in (
                (self.from_v, self.from_a, self.from_w),
                (self.to_v, self.to_a, self.to_w),
            )
        )
        if (self.spacing or ("volts" if self.from_w is None else "watts")) != "watts":
            return Waveform((1 - share) * first_v + share * last_v)
        return Waveform(math.hypot(math.sqrt(1 - share) * first_v, math.sqrt(share) * last_v))


class Sine(TimedTable):
    """A sine at each of some offsets and frequencies."""

    kind: Literal["sine"]
    heaters: Heaters
    offsets_v: list[Volts] = Field(min_length=1)
    amplitude_v: Annotated[Volts, Field(gt=0)]
    frequencies_hz: list[Frequency] = Field(min_length=1)

    @property
    def count(self) -> int:
        return len(self.offsets_v) * len(self.frequencies_hz)

    def steps(self, rig: Rig) -> Iterator[Step]:
        for offset_v in self.offsets_v:
            for frequency_hz in self.frequencies_hz:
                sine = Waveform(offset_v, self.amplitude_v, frequency_hz)
                yield self._timed(rig, dict.fromkeys(self.heaters, sine))


class Random(TimedTable):
    """Random splits of one total power."""

    kind: Literal["random"]
    heaters: Heaters
    total_w: PositiveFloat
    points: int = Field(ge=1)
    seed: NonNegativeInt = 0
    max_w: PositiveFloat | None = None

    @property
    def count(self) -> int:
        return self.points

    def steps(self, rig: Rig) -> Iterator[Step]:
        check_drives(rig, steady_drives(rig, dict.fromkeys(self.heaters, 1e-12)))
        groups: dict[str, list[str]] = {}  # heaters in parallel share one draw
        for heater in dict.fromkeys(self.heaters):
            groups.setdefault(rig.supply_of[heater], []).append(heater)
        caps_w = [len(group) * min(self._cap_w(rig, h) for h in group) for group in groups.values()]
        if self.total_w > sum(caps_w):
            raise InputError(f"total_w is over the {sum(caps_w):.4g} W that these heaters can take")
        # Python promises that random() gives the same numbers for a seed in every version.
        generator = random.Random(self.seed)
        for _ in range(self.points):
            shares_w = zip(groups.values(), _split(self.total_w, caps_w, generator), strict=True)
            power_w = {heater: watts / len(group) for group, watts in shares_w for heater in group}
            yield self._timed(rig, steady_drives(rig, power_w))

    def _cap_w(self, rig: Rig, heater: str) -> float:
        limit_w = limit_v(rig, heater) ** 2 / rig.file.heater[heater].resistance_ohm
        return min(limit_w, self.max_w or math.inf)


class Wait(StepTable):
    """A wait until a channel passes a level."""

    kind: Literal["wait"]
    until: Condition
    timeout_s: Duration | None = None
    announce: str = ""

    def steps(self, rig: Rig) -> Iterator[Step]:
        yield self._step(rig, self.timeout_s or math.inf, until=self.until, announce=self.announce)


class Prompt(StepTable):
    """A wait for the operator."""

    kind: Literal["prompt"]
    text: str = Field(min_length=1)

    def steps(self, rig: Rig) -> Iterator[Step]:
        yield self._step(rig, math.inf, prompt=self.text)


class Null(StepTable):
    """A measurement of the thermometers' offsets."""

    kind: Literal["null"]

    def steps(self, rig: Rig) -> Iterator[Step]:
        yield self._step(rig, math.inf)


AnyStepTable = Annotated[
    Hold | Ramp | Sine | Random | Wait | Prompt | Null, Field(discriminator="kind")
]


def _at_currents(rig: Rig, current_a: Mapping[str, float]) -> Iterator[tuple[str, Waveform]]:
    for heater, amps in current_a.items():
        require_known(heater, rig.file.heater, "heater")
        yield heater, Waveform(amps * rig.file.heater[heater].resistance_ohm)


def _split(total_w: float, caps_w: list[float], generator: random.Random) -> list[float]:
    """A uniformly random split of the total, with each part under its cap."""
    spare_w = sum(caps_w) - total_w
    # Near the caps few splits of the total fit, but most splits of what is spare do.
    amount_w = min(total_w, spare_w)
    for _ in range(10_000):
        weights = [-math.log(1 - generator.random()) for _ in caps_w]
        parts_w = [amount_w * weight / sum(weights) for weight in weights]
        pairs = list(zip(parts_w, caps_w, strict=True))
        if all(part_w <= cap_w for part_w, cap_w in pairs):
            return parts_w if total_w <= spare_w else [cap_w - part_w for part_w, cap_w in pairs]
    raise InputError("hardly any split of total_w fits these heaters' limits")
