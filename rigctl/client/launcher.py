"""Start an engine's process, and hear how it ended."""

import threading
from contextlib import suppress

from pydantic import ValidationError

from rigctl.client.engine_client import Client
from rigctl.client.engine_socket import SocketTransport
from rigctl.common.errors import InputError, RigctlError
from rigctl.common.processes import spawn
from rigctl.protocol.endpoints import announcing_start
from rigctl.protocol.launch import Launch, Report
from rigctl.protocol.replies import Status
from rigctl.rig.rig_files import build_rig
from rigctl.store.journal import SUFFIX
from rigctl.store.moved_runs import locate_run
from rigctl.store.run_reader import open_run
from rigctl.store.seal import opens


class EngineProcess:
    """An engine's process. Making one returns when it is up, or raises why it did not start."""

    def __init__(self, launch: Launch) -> None:
        name, simulated = build_rig(launch.rig).name, launch.simulation is not None
        with announcing_start(name, launch.rig.path, simulated=simulated):
            orders = launch.model_dump_json()
            self._process = spawn("rigctl.engine.service.engine_process", orders=orders)
            first = self._next_report()
        if first is None or first.endpoint is None:
            self._reap()
            error = InputError if first and first.outcome == "bad_input" else RigctlError
            raise error(first.message if first else "the engine ended as it started")
        self.endpoint = first.endpoint
        self._report: Report | None = None
        self._listener = threading.Thread(target=self._listen, name="engine report", daemon=True)
        self._listener.start()

    def wait(self, timeout_s: float | None = None) -> Report | None:
        """How the engine ended, or None if it is still going."""
        self._listener.join(timeout_s)
        return self._report

    def wait_until_logging(self) -> Status:
        """Return once the journal holds samples. If it cannot, the engine keeps trying."""
        with Client(SocketTransport(self.endpoint)) as client:
            while not open_run(self.endpoint.journal).duration_s:
                if report := self.wait(0.05):
                    raise RigctlError(report.message or "the engine was stopped")
                if (now := client.status()).state == "reconnecting" or now.recording.problem:
                    causes = " ".join(alarm.text for alarm in now.alarms)
                    raise RigctlError(f"the engine is up, but is not logging yet. {causes}")
            return client.status()

    def _listen(self) -> None:
        report = self._next_report()
        self._reap()
        self._report = report or Report(outcome="failed", message=self._after_a_kill())

    def _after_a_kill(self) -> str:
        path = locate_run(self.endpoint.journal)
        if not opens(path):
            return f"the engine was killed, and its run is missing or damaged: {path}"
        if path.suffix != SUFFIX:
            return f"the engine was killed, but had sealed its run: {path}"
        return f"the engine was killed. For its data, use `rigctl resume` or `recover` on {path}"

    def _next_report(self) -> Report | None:
        for line in self._process.stdout or ():
            with suppress(ValidationError):  # a vendor's library may print
                return Report.model_validate_json(line)
        return None

    def _reap(self) -> None:
        assert self._process.stdout
        self._process.stdout.close()
        self._process.wait()
