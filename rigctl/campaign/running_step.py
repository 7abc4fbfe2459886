"""One step under way: its clock, and what ends it."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Literal

from drivers.ni.models import ACCURACY_SHARE
from rigctl.campaign.step import Condition, Step
from rigctl.campaign.step_record import StepRecord
from rigctl.common.readings import Block
from rigctl.rig.drives import mean_power_w
from rigctl.rig.rig import Rig
from rigctl.settling.steadiness import Question, Steadiness, next_look_s
from rigctl.store.records import Cell, StepRow

Ending = Literal["elapsed", "settled", "timed_out", "met", "stop_when"]

_POWER_WITHIN, _FLOOR_WITHIN = 0.007, 0.05
_SETPOINT_WITHIN_K = 0.035


@dataclass(frozen=True)
class StepResult:
    """A finished step. `means` are over its settled part, and NaN for an invalid channel."""

    index: int | None
    """Its row in the run's steps, if it was recorded."""
    start_s: float
    end_s: float
    status: str
    settled: bool | None
    """None unless the step waited to settle."""
    means: dict[str, float]
    to_come_k: float | None = None
    """If it settled, the most that any of its sensors may still move."""


class RunningStep:
    """The step that is running, with its flags and its readings so far."""

    def __init__(
        self, rig: Rig, step: Step, index: int, start_s: float, steadiness: Steadiness
    ) -> None:
        self.step = step
        self.index = index
        self.start_s = start_s
        self.flags: set[str] = set()
        self._rig = rig
        self._steadiness = steadiness
        self._block_s = steadiness.block_s
        self._blocks = 0
        self._record = StepRecord(self._block_s, settles=step.settle is not None)
        self._next_look_s = step.settle.min_s if step.settle else math.inf
        self._to_come_k: float | None = None
        self._held_s: dict[Condition, float] = {}

    @property
    def elapsed_s(self) -> float:
        """Time paused or lost in a gap is not counted."""
        return self._blocks * self._block_s

    def advance(self, block: Block, *, paused: bool) -> Ending | None:
        step = self.step
        self._record.add(block.means)
        if step.stop_when and self._has_held(step.stop_when, block):
            return "stop_when"
        if paused:
            return None
        self._blocks += 1
        elapsed_s = self.elapsed_s + 1e-9
        if step.until and self._has_held(step.until, block):
            return "met"
        is_over = elapsed_s >= step.duration_s
        if step.settle and (elapsed_s >= self._next_look_s or is_over):
            self._next_look_s = next_look_s(self.elapsed_s)
            sensors = step.settles_on(self._rig)
            question = Question(step.settle, sensors, step.heaters, is_corrected=step.recorded)
            self._to_come_k = self._steadiness.to_come_k(self._record.part, question)
            if self._to_come_k is not None:
                return "settled"
        if is_over:
            return "timed_out" if step.settle or step.until else "elapsed"
        return None

    def result(self, end_s: float, status: str, ending: Ending | None) -> StepResult:
        means = self._record.means()
        values = [math.nan] * len(self._rig.units) if means is None else means.tolist()
        return StepResult(
            self.index if self.step.recorded else None,
            self.start_s,
            end_s,
            status,
            settled=ending == "settled" if self.step.settle else None,
            means=dict(zip(self._rig.units, values, strict=True)),
            to_come_k=self._to_come_k,
        )

    def teach(self) -> None:
        """Add this step to what is known of the rig's slow response."""
        if "gap" not in self.flags:
            self._steadiness.learn(self._record.part, self.step.heaters)

    def flag_misses(self, means: dict[str, float], floor_w: Callable[[str], float]) -> None:
        """Flag a step whose measured powers or temperatures are not those that its row states."""
        rig, step = self._rig, self.step
        asked_w = mean_power_w(rig, step.drives or {})
        of_loops = [rig.file.loop[loop].heater for loop in step.setpoints_k]
        plain = dict(zip(rig.units, self._record.plain_means().tolist(), strict=True))
        plain |= {name: means[name] for name, d in (step.drives or {}).items() if d.amplitude_v}

        def is_within(channel: str, wanted: float, most: float) -> bool:
            return all(abs(each[channel] - wanted) <= most for each in (means, plain))

        for name, heater in rig.file.heater.items():
            wanted_w = asked_w.get(name, 0.0)
            unseen_w = (ACCURACY_SHARE * heater.range_v) ** 2 / heater.resistance_ohm
            most_w = _POWER_WITHIN * wanted_w + _FLOOR_WITHIN * floor_w(name) + unseen_w
            if name not in of_loops and not is_within(name, wanted_w + floor_w(name), most_w):
                self.flags.add("power")
        for loop, setpoint_k in () if "unheld" in self.flags else step.setpoints_k.items():
            if not is_within(rig.file.loop[loop].sensor, setpoint_k, _SETPOINT_WITHIN_K):
                self.flags.add("setpoint")

    def row(self, campaign: str, point: int, result: StepResult | None = None) -> StepRow:
        """The step as the run file holds it: open while it runs, and then with its result."""
        step, rig = self.step, self._rig
        drives = step.drives or {}
        sine = next((drive for drive in drives.values() if drive.amplitude_v), None)
        power_w: dict[str, Cell] = {
            **dict.fromkeys(rig.file.heater, 0.0),
            **mean_power_w(rig, drives),
        }
        for heater in (rig.file.loop[loop].heater for loop in step.setpoints_k):
            measured_w = result.means[heater] if result else math.nan
            power_w[heater] = None if math.isnan(measured_w) else measured_w
        settled = result.settled if result and result.status == "done" else None
        cells: dict[str, Cell] = {
            "campaign": campaign,
            "point": point,
            "kind": step.kind,
            "label": step.label or step.prompt,
            "direction": step.direction,
            "duration_s": step.timed_s or None,
            **{f"{heater}_w": watts for heater, watts in power_w.items()},
            **{f"{loop}_k": step.setpoints_k.get(loop) for loop in rig.file.loop},
            "offset_v": sine.offset_v if sine else None,
            "amplitude_v": sine.amplitude_v if sine else None,
            "frequency_hz": sine.frequency_hz if sine else None,
            "settling": "" if settled is None else "settled" if settled else "timed_out",
            "steady_from_s": result.end_s - self._record.window_s if result else None,
            "to_come_k": result.to_come_k if result else None,
            "flags": " ".join(sorted(self.flags)),
        }
        end_s, status = (result.end_s, result.status) if result else (None, "running")
        return StepRow(self.index, self.start_s, end_s, status, cells)

    def _has_held(self, condition: Condition, block: Block) -> bool:
        is_power = condition.channel in self._rig.file.heater
        means = block.means if is_power else block.means_without_spikes()
        if math.isnan(value := means[self._rig.rows[condition.channel]]):
            return False  # and the time so far stands
        holds = condition.holds(value)
        self._held_s[condition] = self._held_s.get(condition, 0.0) + self._block_s if holds else 0.0
        return holds and self._held_s[condition] >= condition.for_s
