"""Start an engine's process, and hear how it ended."""

import threading
from contextlib import suppress

from pydantic import ValidationError

from rigctl.common.errors import InputError, RigctlError
from rigctl.common.processes import spawn
from rigctl.protocol.launch import Launch, Report


class EngineProcess:
    """Making one returns when the engine is up, or raises what kept it from starting."""

    def __init__(self, launch: Launch) -> None:
        self._process = spawn(
            "rigctl.engine.service.engine_process", orders=launch.model_dump_json()
        )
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

    def _listen(self) -> None:
        report = self._next_report()
        self._reap()
        self._report = report or Report(
            outcome="failed",
            message="the engine was killed. For its data, use `rigctl resume` or `recover`.",
        )

    def _next_report(self) -> Report | None:
        for line in self._process.stdout or ():
            with suppress(ValidationError):  # a vendor's library may print
                return Report.model_validate_json(line)
        return None

    def _reap(self) -> None:
        assert self._process.stdout
        self._process.stdout.close()
        self._process.wait()
