"""When the settling rule would have ended each step, and what that would have cost."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from rigctl.analysis.settled import Row, number_in, text_in
from rigctl.campaign.step_record import StepRecord
from rigctl.common.readings import Floats
from rigctl.replay.recording import Moment, Recording
from rigctl.rig.rig import Rig
from rigctl.settling.rises import HEATING_FROM_W
from rigctl.settling.steadiness import KINDS_THAT_CHANGE, Question, Settle, Steadiness, next_look_s

_TRIAL_S = 2000.0
_OTHER_LOAD_SHARE = 0.1


@dataclass
class Verdict:
    """What the rule would have done with one step, or one trial in a log that has no steps."""

    step: int | None
    start_s: float
    length_s: float = 0.0
    settled_after_s: float | None = None
    to_come_k: float | None = None
    """What the rule would have stated."""
    came_k: float | None = None
    """How far a sensor then moved: to the step's end, or to any later trial that settled."""
    error_percent: float | None = None
    """The worst of the sections' ΔT, each corrected for its tail, against the whole step's."""


@dataclass
class _Trial:
    """The step that is being replayed."""

    row: Row | None
    verdict: Verdict
    record: StepRecord
    next_look_s: float
    heaters: list[str] = field(default_factory=list)
    early_k: Floats | None = None
    early_rises_k: dict[str, float] = field(default_factory=dict)


class SettlingReplay:
    """The engine's settling rule. A log of one piece is cut into trials, one after another."""

    def __init__(
        self, rig: Rig | None, recording: Recording, settle: Settle, *, has_steps: bool
    ) -> None:
        self.verdicts: list[Verdict] = []
        self._settle, self._has_steps, self._block_s = settle, has_steps, recording.block_s
        self._sensor_rows = [recording.rows[name] for name in settle.sensors]
        # One learns only what the engine would have seen, and the other from the whole steps.
        self._rule, self._hindsight = (Steadiness(rig, recording.rows, self._block_s) for _ in "ab")
        self._load_heaters = rig.load_heaters if rig else []
        self._trial: _Trial | None = None
        self._same_load: list[_Trial] = []
        self._load_w: Sequence[float] = []

    def add(self, moment: Moment) -> None:
        row = moment.step if self._has_steps else None
        if self._trial and (self._trial.row is not row or self._is_over(self._trial, moment)):
            self.finish()
        means = moment.block.means_without_spikes()
        for each in (self._rule, self._hindsight):
            each.add(moment.end_s, means)
        is_held = row and text_in(row, "kind") not in KINDS_THAT_CHANGE
        if not self._trial and (is_held or not self._has_steps):
            index = int(number_in(row, "index") or 0) if row else None
            verdict = Verdict(index, moment.end_s - self._block_s)
            self._trial = _Trial(
                row, verdict, StepRecord(self._block_s, settles=True), self._settle.min_s
            )
        if trial := self._trial:
            trial.record.add(means)
            trial.heaters = moment.loaded
            trial.verdict.length_s += self._block_s
            if trial.early_k is None and trial.verdict.length_s + 1e-9 >= trial.next_look_s:
                self._look(trial)

    def finish(self) -> None:
        trial, self._trial = self._trial, None
        if trial is None:
            return
        verdict, part = trial.verdict, trial.record.part
        self.verdicts.append(verdict)
        rises_k = self._hindsight.learn(part, trial.heaters)
        if trial.early_k is None:
            self._rule.learn(part, trial.heaters)
            return
        errors = [
            early / rises_k[s] - 1 for s, early in trial.early_rises_k.items() if rises_k.get(s)
        ]
        verdict.error_percent = 100 * max(errors, key=abs) if errors and trial.row else None
        self._same_load = [*self._same_load, trial] if trial.row is None else [trial]
        last_k = self._sensors_k(trial)
        for each in self._same_load:
            if each.early_k is not None and np.isfinite(
                moved_k := np.abs(last_k - each.early_k).max()
            ):
                each.verdict.came_k = max(each.verdict.came_k or 0.0, float(moved_k))

    def simulation_keys(self) -> dict[str, float]:
        """The slow tail that the sections showed, as `[simulation]` states it."""
        found = [pair for tail in self._hindsight.tails.values() if (pair := tail.share_and_time())]
        medians = np.median(found, axis=0).tolist() if found else []
        return {
            key: float(f"{x:.3g}")
            for key, x in zip(("slow_share", "slow_s"), medians, strict=False)
        }

    def _is_over(self, trial: _Trial, moment: Moment) -> bool:
        if self._has_steps:
            return False
        load_w = [moment.commanded_w[name] for name in self._load_heaters]
        if not np.allclose(
            load_w, self._load_w or load_w, _OTHER_LOAD_SHARE, HEATING_FROM_W, equal_nan=True
        ):
            self.finish()
            self._same_load, self._load_w = [], load_w
        self._load_w = self._load_w or load_w
        return trial.early_k is not None or trial.verdict.length_s >= _TRIAL_S

    def _look(self, trial: _Trial) -> None:
        verdict, part = trial.verdict, trial.record.part
        trial.next_look_s = next_look_s(verdict.length_s)
        question = Question(self._settle, self._settle.sensors, trial.heaters, is_corrected=True)
        verdict.to_come_k = self._rule.to_come_k(part, question)
        if verdict.to_come_k is not None:
            verdict.settled_after_s, trial.early_k = verdict.length_s, self._sensors_k(trial)
            trial.early_rises_k = self._rule.learn(part, trial.heaters)

    def _sensors_k(self, trial: _Trial) -> Floats:
        means = trial.record.means()
        return np.array([math.nan]) if means is None else means[self._sensor_rows]
