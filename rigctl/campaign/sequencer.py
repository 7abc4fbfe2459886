"""Runs a queue of campaigns, a step at a time, on the DAQ's clock."""

from collections import deque
from collections.abc import Callable
from dataclasses import dataclass
from typing import Literal

from rigctl.campaign.dry_out import DryOutWatch
from rigctl.campaign.job import Job
from rigctl.campaign.running_step import Ending, RunningStep, StepResult
from rigctl.campaign.step import Step
from rigctl.common.errors import RefusedError
from rigctl.common.events import Log
from rigctl.common.readings import Block
from rigctl.rig.drives import mean_power_w
from rigctl.rig.rig import Rig
from rigctl.settling.steadiness import KINDS_THAT_CHANGE, Steadiness
from rigctl.store.records import (
    GREATEST_LOAD,
    GREATEST_LOAD_DOUBTS,
    Attributes,
    Bookmark,
    Record,
    Source,
    describe_greatest_load,
)

Outcome = Literal["done", "aborted", "tripped", "failed"]

_RESULTS_KEPT = 100
_LONGEST_QUEUE = 100
_CAST_DOUBT_ON_A_LIMIT = {"gap", "oscillating", "restarted", "sensor", "sine", "unheld"}


@dataclass(frozen=True)
class Progress:
    """How far the running campaign has got."""

    name: str
    point: int
    """From 0."""
    points: int
    kind: str
    paused: bool
    prompt: str
    """What the operator is asked to do before continuing."""
    waiting_for: str
    done_s: float
    left_s: float
    """At the longest, leaving out the steps that wait without end."""
    job: int


@dataclass(frozen=True)
class CampaignResult:
    """How a job ended."""

    outcome: Outcome
    message: str
    last_step: StepResult | None


class Sequencer:
    """The queue of jobs, and the step that is running.

    `apply` is given each step as it starts, and returns it with what is then in force.
    `switch_off` is called when a campaign has ended.
    """

    def __init__(
        self,
        rig: Rig,
        block_s: float,
        now_s: Callable[[], float],
        apply: Callable[[Step], Step],
        switch_off: Callable[[], None],
        record: Callable[[Record], None],
        log: Log,
    ) -> None:
        self._rig = rig
        self._steadiness = Steadiness(rig, rig.rows, block_s)
        self._now_s = now_s
        self._apply = apply
        self._switch_off = switch_off
        self._record = record
        self._log = log
        self.jobs: deque[Job] = deque()
        self.running: RunningStep | None = None
        self.is_paused = False
        """A pause lasts into the next campaign, which then does not start."""
        self.steps_and_pauses = 0
        self.floor_w: Callable[[str], float] = lambda _heater: 0.0
        """What a heater's sense line shows with no heat."""
        self.next_index = 0
        self.next_number = 0
        self.results: dict[int, CampaignResult] = {}
        """Of the latest jobs, by their number."""

    def progress(self) -> tuple[Progress | None, list[str]]:
        """The running campaign, and the names of those queued. Safe from any thread."""
        jobs, running = list(self.jobs.copy()), self.running
        if not jobs:
            return None, []
        job, elapsed_s = jobs[0], running.elapsed_s if running else 0.0
        point = min(job.point, len(job.campaign.steps) - 1)
        step = job.campaign.steps[point]
        done_s = min(job.starts_s[point] + elapsed_s, job.starts_s[point + 1])
        progress = Progress(
            job.campaign.name,
            point,
            len(job.campaign.steps),
            step.kind,
            self.is_paused,
            step.prompt if running else "",
            str(step.until or ""),
            done_s,
            job.starts_s[-1] - done_s,
            job.number,
        )
        return progress, [job.campaign.name for job in jobs[1:]]

    def submit(self, job: Job) -> int:
        """Queue a job. If nothing is running, it starts at the end of the current block."""
        if len(self.jobs) >= _LONGEST_QUEUE:
            raise RefusedError(f"the queue is full: it holds {_LONGEST_QUEUE} campaigns")
        job.number, self.next_number = self.next_number, self.next_number + 1
        self.jobs.append(job)
        if source := job.campaign.source:
            self._record(Source(job.source_name, source.text, source.origin))
            self._bookmark()
            if len(self.jobs) > 1:
                self._log("campaign", f"Queued {job.campaign.name}")
        return job.number

    def put_back(self, job: Job) -> None:
        """Queue a campaign that was cut short, with its own number, at the step it had reached."""
        self.results.pop(job.number, None)
        self.jobs.append(job)
        self._bookmark()

    def advance(self, block: Block, *, is_held: bool) -> bool:
        """Account for a block that has just been read, and say whether a step has ended."""
        self._steadiness.add(self._now_s(), block.means_without_spikes())
        if self.running and (
            ending := self.running.advance(block, paused=self.is_paused or is_held)
        ):
            self._reach_end(self.running, ending)
            return True
        return False

    def start_if_ready(self) -> None:
        if self.jobs and not self.running and not self.is_paused:
            job = self.jobs[0]
            if job.campaign.source:
                self._log("campaign", f"Started {job.campaign.name} at step {job.point + 1}")
            for warning in job.campaign.warnings:
                self._log("notice", warning)
            self._start_step()

    def flag(self, flag: str) -> None:
        if self.running:
            self.running.flags.add(flag)

    def pause(self) -> None:
        """Stop the step's clock. The outputs carry on, so a sine keeps its phase."""
        self.steps_and_pauses += not self.is_paused
        self.is_paused = True
        self.flag("paused")
        self._bookmark()

    def proceed(self) -> None:
        self.is_paused = False
        self._bookmark()
        if self.running and self.running.step.prompt:
            self._go_on(self._end_step("done"))

    def skip(self) -> None:
        if not self.running:
            raise RefusedError("the campaign has not started: continue first")
        self._go_on(self._end_step("skipped"))

    def conclude(self, failure: str) -> None:
        """End a step that something else carries out. With no failure, go on."""
        if failure:
            self._fail(failure, self._end_step("failed"))
        else:
            self._go_on(self._end_step("done"))

    def abort(self, outcome: Outcome, why: str) -> None:
        """End the running campaign, and drop those queued."""
        last_step = self._end_step(outcome) if self.running else None
        while self.jobs:
            self._finish(CampaignResult(outcome, why, last_step))
            last_step = None

    def _start_step(self) -> None:
        job = self.jobs[0]
        step = job.campaign.steps[job.point]
        self.steps_and_pauses += 1
        in_force = self._apply(step)
        self.running = RunningStep(
            self._rig, in_force, self.next_index, self._now_s(), self._steadiness
        )
        if self.is_paused:
            self.flag("paused")
        if job.is_restarted:
            self.flag("restarted")
        job.is_restarted = False
        job.dry_out = (job.dry_out or DryOutWatch(self._rig)) if step.turn_back_by else None
        if step.recorded:
            self._record(self.running.row(job.campaign.name, job.point))
        self._bookmark()
        if step.prompt:
            self._log("prompt", step.prompt)

    def _reach_end(self, running: RunningStep, ending: Ending) -> None:
        step = running.step
        if ending == "stop_when":
            why = f"{step.stop_when}. {self._report_load(running.flags)}"
            self._finish(CampaignResult("done", why, self._end_step("stopped", ending)))
        elif ending == "timed_out" and step.until:
            self._fail(f"timed out waiting until {step.until}", self._end_step("timed_out", ending))
        else:
            result = self._end_step("done", ending)
            job, power_w = self.jobs[0], mean_power_w(self._rig, step.drives or {})
            load_w = sum(power_w.get(heater, 0.0) for heater in self._rig.load_heaters)
            job.carried_w = max(job.carried_w, load_w)
            if step.announce:
                self._log("announcement", step.announce)
            heaters = list(step.drives or {})
            dry = job.dry_out and job.dry_out.dry_section(job.point, heaters, result.means)
            if dry:
                self._log("notice", f"{dry} has dried out: the ramp turns back")
            job.aim_at_peak()
            self._go_on(result, step.turn_back_by if dry else 1)

    def _report_load(self, flags: set[str]) -> str:
        """`flags` are those of the step that gave out."""
        carried_w = round(self.jobs[0].carried_w, 9)
        doubts = " ".join(sorted(flags & _CAST_DOUBT_ON_A_LIMIT))
        self._record(Attributes({GREATEST_LOAD: carried_w, GREATEST_LOAD_DOUBTS: doubts}))
        return describe_greatest_load(carried_w, doubts)

    def _fail(self, why: str, last_step: StepResult) -> None:
        self._finish(CampaignResult("failed", why, last_step))
        self.abort("aborted", "the campaign before it failed")

    def _end_step(self, status: str, ending: Ending | None = None) -> StepResult:
        running, job = self.running, self.jobs[0]
        assert running
        result = running.result(self._now_s(), status, ending)
        is_held = running.step.kind not in KINDS_THAT_CHANGE
        if status == "done" and is_held:
            running.teach()
        if running.step.recorded:
            if status in ("done", "stopped") and is_held:
                running.flag_misses(result.means, self.floor_w)
            self._record(running.row(job.campaign.name, job.point, result))
            self.next_index += 1
        return result

    def _go_on(self, result: StepResult, points: int = 1) -> None:
        job = self.jobs[0]
        job.move_on(points)
        if job.point < len(job.campaign.steps):
            self._start_step()
        elif limit := job.campaign.steps[-1].stop_when:
            why = f"no step found that {limit}. {self._report_load(set())}"
            self._finish(CampaignResult("done", why, result))
        else:
            self._finish(CampaignResult("done", "", result))

    def _finish(self, result: CampaignResult) -> None:
        job = self.jobs[0]
        self.results[job.number] = result
        self.results.pop(job.number - _RESULTS_KEPT, None)
        self.jobs.popleft()
        self.running = None
        self.is_paused &= bool(self.jobs)
        if job.takes_heaters:
            self._switch_off()
        if job.campaign.source:
            self._bookmark()
            why = f": {result.message}" if result.message else ""
            self._log("finished", f"Campaign {job.campaign.name} {result.outcome}{why}")

    def _bookmark(self) -> None:
        remaining = [(job.source_name, job.point) for job in self.jobs if job.campaign.source]
        self._record(Bookmark(remaining, self.next_index, self.is_paused))
