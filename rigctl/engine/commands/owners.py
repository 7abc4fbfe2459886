"""The scripts that the heaters depend on: when one of them ends, the heaters go off."""

from rigctl.common.processes import WatchedProcess
from rigctl.engine.main_loop import Engine


class Owners:
    """A script's say ends when all is switched off, or when another's campaign takes over."""

    def __init__(self, engine: Engine) -> None:
        self._engine = engine
        self._scripts: dict[int, WatchedProcess] = {}
        self._switch_offs = engine.switch_offs
        self._last_job: int | None = None
        """The job that is ahead of another's campaign in the queue."""

    def add(self, pid: int) -> None:
        self._forget_the_past()
        self._last_job = None
        if pid not in self._scripts:
            self._scripts[pid] = WatchedProcess(pid)

    def make_way(self, job: int, *, is_first: bool) -> None:
        """A campaign has been queued, and it takes every heater over when it starts."""
        self._forget_the_past()
        if is_first:
            self._scripts.clear()
        elif self._last_job is None:
            self._last_job = job - 1

    def leave(self, pid: int, why: str) -> None:
        self._forget_the_past()
        engine = self._engine
        is_on = engine.sequencer.is_busy or not engine.setpoints.is_off
        if self._scripts.pop(pid, None) and is_on:
            engine.log("notice", f"All heaters off: {why}")
            engine.switch_off("aborted", why)

    def check(self) -> None:
        self._forget_the_past()
        for pid, script in list(self._scripts.items()):
            if not script.is_alive:
                self.leave(pid, "the script that was heating has died")

    def _forget_the_past(self) -> None:
        engine = self._engine
        if self._switch_offs != engine.switch_offs or self._last_job in engine.sequencer.results:
            self._scripts.clear()
            self._switch_offs, self._last_job = engine.switch_offs, None
