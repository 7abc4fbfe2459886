"""Who has the heaters. There is one controller at a time."""

from typing import NamedTuple

from rigctl.campaign.job import Job
from rigctl.campaign.sequencer import Sequencer
from rigctl.common.events import Log
from rigctl.engine.setpoints import Setpoints
from rigctl.protocol.messages import Script
from rigctl.protocol.replies import Role


class Controller(NamedTuple):
    """A role, and the script that plays it or asked for it."""

    role: Role
    script: Script | None = None


NOBODY, CAMPAIGN = Controller("nobody"), Controller("campaign")


def by_hand(script: Script | None) -> Controller:
    return Controller("script" if script else "operator", script)


class HeaterControl:
    """The present controller, and the handover to the next."""

    def __init__(self, setpoints: Setpoints, sequencer: Sequencer, log: Log) -> None:
        self._setpoints = setpoints
        self._sequencer = sequencer
        self._log = log
        self._of_job: dict[int, Controller] = {}
        self.controller = NOBODY

    @property
    def waiting(self) -> list[Controller]:
        """Who asked for each job in the queue."""
        return [self._of_job[job.number] for job in self._sequencer.jobs]

    def queue(self, job: Job, controller: Controller) -> int:
        self._of_job = {each.number: self._of_job[each.number] for each in self._sequencer.jobs}
        number = self._sequencer.submit(job)
        self._of_job[number] = controller
        return number

    def put_back(self, job: Job, controller: Controller) -> None:
        self._of_job[job.number] = controller
        self._sequencer.put_back(job)

    def stops_a_script(self, new: Controller) -> bool:
        old = self.controller
        return old.role in ("script", "autotune") and old.script not in (None, new.script)

    def hand_over(self, new: Controller) -> None:
        """End what the last controller was doing.

        Another script's heaters go off, and it learns so from its next call. An autotune ends.
        What the operator has set is no activity, and stays until the new controller changes it.
        """
        if self.stops_a_script(new):
            self._setpoints.switch_off()
            self._log("notice", f"The {new.role} has taken the heaters from a script")
        elif new.role != "autotune":
            for loop in (loop for loop in self._setpoints.holding if loop.is_tuning):
                loop.stop_tuning()
                self._log("notice", f"Autotune of the {loop.name} ended: the {new.role} took over")
        self.controller = new

    def update(self) -> None:
        """Hand over to a campaign whose turn has come, and take leave of what has finished."""
        jobs, (role, script) = self._sequencer.jobs, self.controller
        if jobs and jobs[0].takes_heaters:
            if (new := self._of_job[jobs[0].number]) is not self.controller:
                self.hand_over(new)
        elif role == "autotune":
            if not any(loop.is_tuning for loop in self._setpoints.holding):
                self.controller = by_hand(script)
        elif role != "script" and self._setpoints.is_off:
            self.controller = NOBODY
