"""Keep the campaigns that a trip or an `off` has ended, so that they can be carried on."""

from collections.abc import Callable

from rigctl.campaign.sequencer import Job, Sequencer
from rigctl.campaign.step import Step
from rigctl.common.errors import RefusedError
from rigctl.common.events import Log
from rigctl.engine.controller import Controller, HeaterControl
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
        alarms: Alarms,
        reason_against: Callable[[Step], str | None],
        update_state: Callable[[], None],
        log: Log,
    ) -> None:
        self._reason_against, self._update_state, self._log = reason_against, update_state, log
        self._sequencer = sequencer
        self._control = control
        self._alarms = alarms
        self.jobs: list[tuple[Job, Controller]] = []
        self._was_paused = False
        self._tripped_s = self._unready_s = 0.0
        self.is_automatic = False
        """The first campaign will carry on by itself, if the fault passes."""
        self.retries = 0

    def keep(self, *, is_trip: bool) -> None:
        """Call it just before the queue is dropped."""
        queued = zip(self._sequencer.jobs, self._control.waiting, strict=True)
        if jobs := [(job, controller) for job, controller in queued if job.campaign.source]:
            self.jobs, self._was_paused, first = jobs, self._sequencer.is_paused, jobs[0][0]
            self.is_automatic = (
                first is self._sequencer.jobs[0] and first.retries < first.campaign.retries
            )
            self._tripped_s = self._unready_s = self._alarms.now_s
        self.is_automatic &= is_trip and not self._alarms.needs_a_person

    def forget(self, script: Script) -> None:
        """A script that has ended leaves nothing that could heat by itself."""
        if any(controller.script == script for _, controller in self.jobs):
            self.is_automatic = False

    def retry_if_due(self) -> None:
        """Called with each block."""
        if not self.is_automatic:
            return
        now_s = self._alarms.now_s
        if self._reason_not_ready():
            self._unready_s = now_s
        if self._alarms.needs_a_person or now_s - self._tripped_s > _GIVES_UP_S:
            self.is_automatic = False
        elif now_s - self._unready_s >= _CLEAR_FOR_S:
            self.retry(None)

    def retry(self, asker: Script | None) -> int:
        """Acknowledge, and carry the ended campaigns on. Return the number of the last."""
        if not self.jobs:
            raise RefusedError("no campaign has been cut short, so there is nothing to retry")
        if reason := self._reason_not_ready():
            raise RefusedError(f"the rig is not ready, and the campaign is kept: {reason}")
        job, last = self.jobs[0][0], self.jobs[-1][0]
        if self.is_automatic:
            count = f"{job.retries + 1} of {job.campaign.retries}"
            self._log("announcement", f"Retry {job.campaign.name} by itself ({count})")
        else:
            self._log("command", f"Retry {job.campaign.name}")
        self._alarms.acknowledge()
        self._update_state()
        self._put_back(asker)
        self._update_state()
        return last.number

    def _reason_not_ready(self) -> str | None:
        job = self.jobs[0][0]
        return self._reason_against(job.campaign.steps[job.point])

    def _put_back(self, asker: Script | None) -> None:
        """The operator's campaigns stay the operator's. A script's pass to whoever asks."""
        jobs, self.jobs = self.jobs, []
        jobs[0][0].retries += self.is_automatic
        for job, controller in jobs:
            stays = self.is_automatic or controller.script is None
            self._control.put_back(job, controller if stays else Controller("campaign", asker))
        self.is_automatic = False
        self.retries += 1
        if self._was_paused:
            self._sequencer.pause()
