"""Turn the heaters off if the script that set them exits."""

from collections import deque

from rigctl.common.errors import StoppedError
from rigctl.common.processes import WatchedProcess
from rigctl.engine.controller import NOBODY
from rigctl.engine.main_loop import Engine
from rigctl.protocol.messages import Script


class ScriptWatch:
    """The processes of the scripts that have the heaters, or have a job in the queue."""

    def __init__(self, engine: Engine) -> None:
        self._engine = engine
        self._processes: dict[Script, WatchedProcess] = {}
        self._ended: deque[Script] = deque(maxlen=100)

    def add(self, script: Script) -> None:
        """A command that comes after its script's end is refused."""
        if script not in self._processes:
            self._processes[script] = WatchedProcess(script.pid)
        if script in self._ended or not self._processes[script].is_alive:
            raise StoppedError("the script has ended")

    def check(self) -> None:
        for script, process in list(self._processes.items()):
            if not process.is_alive:
                self.leave(script, "the script that was heating has died")

    def leave(self, script: Script, why: str) -> None:
        engine, control = self._engine, self._engine.control
        self._processes.pop(script, None)
        self._ended.append(script)
        engine.ended.forget(script)
        owners = {each.script for each in (control.controller, *control.waiting) if each != NOBODY}
        if script not in owners or engine.machine.state == "stopped":
            return
        if engine.machine.state != "idle":
            engine.log("notice", f"All heaters off: {why}")
        if owners != {script}:  # the others must learn that their jobs are gone
            engine.machine.count(offs=engine.machine.counts.offs + 1)
        engine.switch_off("aborted", why)
        engine.update_state()
