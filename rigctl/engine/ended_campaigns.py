"""Keep the campaigns that a trip or an `off` has ended, so that they can be carried on."""

from collections.abc import Callable

from rigctl.campaign.job import Job
from rigctl.campaign.sequencer import Sequencer
from rigctl.campaign.step import Step
from rigctl.common.errors import RefusedError
from rigctl.common.events import Log
from rigctl.engine.controller import Controller, HeaterControl
from rigctl.engine.interlocks.all_interlocks import Interlocks
from rigctl.engine.interlocks.trip_latch import Alarms
from rigctl.protocol.messages import Script

_CLEAR_FOR_S = 30.0
_GIVES_UP_S = 900.0


class EndedCampaigns:
    """The queue as it was when it was cut short, and the wait for a retry by itself."""

    def __init__(
        self,
        sequencer: Sequencer,
        control: HeaterControl,
        interlocks: Interlocks,
        alarms: Alarms,
        update_state: Callable[[], None],
        log: Log,
    ) -> None:
        self._sequencer = sequencer
        self._control = control
        self._interlocks = interlocks
        self._alarms = alarms
        self._update_state = update_state
        self._log = log
        self.jobs: list[tuple[Job, Controller]] = []
        self._was_paused = False
        self._tripped_s = self._unready_s = 0.0
        self.is_automatic = False
        """The first campaign will carry on by itself, if the fault passes."""
        self.retries = 0

    def keep(self, *, is_trip: bool) -> None:
        """Call it just before the queue is dropped."""
        if not is_trip:
            self.call_off("the heaters were switched off")
        queued = zip(self._sequencer.jobs, self._control.waiting, strict=True)
        if jobs := [(job, controller) for job, controller in queued if job.campaign.source]:
            self.jobs, self._was_paused, first = jobs, self._sequencer.is_paused, jobs[0][0]
            may_retry = first is self._sequencer.jobs[0] and first.retries < first.campaign.retries
            self.is_automatic = may_retry and is_trip and not self._alarms.needs_a_person
            self._tripped_s = self._unready_s = self._alarms.now_s
            if self.is_automatic:
                self._log(
                    "announcement",
                    f"{first.campaign.name} will heat again by itself, {_CLEAR_FOR_S:g} s after "
                    "the fault has gone. `rigctl pause` prevents that.",
                )

    def discard(self) -> None:
        """Once another campaign is queued, a retry must not bring back an old one."""
        for job, _ in self.jobs:
            again = f"queue it with --from-step {job.point + 1}"
            self._log("notice", f"{job.campaign.name} can no longer be retried: {again}")
        self.jobs, self.is_automatic = [], False

    def call_off(self, why: str) -> None:
        """From now on, only a person's retry carries the campaign on."""
        if self.is_automatic:
            self.is_automatic = False
            name = self.jobs[0][0].campaign.name
            self._log("announcement", f"{name} will not retry by itself: {why}")

    def forget(self, script: Script) -> None:
        """A script that has ended leaves nothing that could heat by itself."""
        if any(controller.script == script for _, controller in self.jobs):
            self.call_off("its script has ended")

    def retry_if_due(self) -> None:
        """Called with each block. Unlike a person, it does not heat past a warning level."""
        if not self.is_automatic:
            return
        now_s, interlocks, step = self._alarms.now_s, self._interlocks, self._step
        if reason := interlocks.reason_not_ready(step) or interlocks.level_passed(step, "warning"):
            self._unready_s = now_s
        if passed := interlocks.level_passed(step, "trip"):
            self.call_off(passed)
        elif self._alarms.needs_a_person:
            self.call_off("the trip needs a person")
        elif now_s - self._unready_s >= _CLEAR_FOR_S:
            job = self.jobs[0][0]
            job.retries += 1
            count = f"{job.retries} of {job.campaign.retries}"
            self._log("announcement", f"Retry {self._place}, by itself ({count})")
            self._carry_on(self.jobs)
        elif reason and now_s - self._tripped_s > _GIVES_UP_S:
            self.call_off(reason)

    def retry(self, asker: Script | None) -> int:
        """Acknowledge, and carry the ended campaigns on. Return the number of the last."""
        if not self.jobs:
            raise RefusedError("no campaign has been cut short, so there is nothing to retry")
        if reason := self._interlocks.reason_not_ready(self._step):
            raise RefusedError(f"the rig is not ready, and the campaign is kept: {reason}")
        self._log("command", f"Retry {self._place}")
        # The operator's campaigns stay the operator's. A script's pass to whoever asks.
        askers = Controller("campaign", asker)
        jobs = [(job, askers if each.script else each) for job, each in self.jobs]
        self._carry_on(jobs)
        return jobs[-1][0].number

    @property
    def _step(self) -> Step:
        job = self.jobs[0][0]
        return job.campaign.steps[job.point]

    @property
    def _place(self) -> str:
        job = self.jobs[0][0]
        return f"{job.campaign.name} from step {job.point + 1}"

    def _carry_on(self, jobs: list[tuple[Job, Controller]]) -> None:
        self._alarms.acknowledge()
        self._update_state()
        jobs[0][0].is_restarted = True
        for job, controller in jobs:
            self._control.put_back(job, controller)
        self.jobs, self.is_automatic = [], False
        self.retries += 1
        if self._was_paused:
            self._sequencer.pause()
        self._update_state()
