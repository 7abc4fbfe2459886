"""Work that must stay off the window's thread: anything that touches a socket or a disk."""

import logging
import threading
from collections.abc import Callable
from concurrent.futures import Executor
from contextlib import suppress
from functools import partial
from typing import Any, TypeVar

from PyQt6.QtCore import QObject, Qt, pyqtSlot

from calibration import CurveError
from rigctl.common.errors import RigctlError
from rigctl.gui.signals import Signal

Result = TypeVar("Result")

_log = logging.getLogger(__name__)


class BackgroundTasks(QObject):
    """A runner of work on other threads.

    It brings results to the window's thread, for as long as its parent lives.
    """

    failed = Signal(str)
    _posted = Signal(object)

    def __init__(self, parent: QObject) -> None:
        super().__init__(parent)  # type: ignore[arg-type]
        self._posted.connect(self._deliver, Qt.ConnectionType.QueuedConnection)

    def post(self, receive: Callable[..., object], *arguments: Any) -> None:
        """Call it from any thread."""
        with suppress(RuntimeError):  # the parent has been deleted, and nobody is waiting
            self._posted.emit(partial(receive, *arguments))

    def run(
        self,
        work: Callable[[], Result],
        then: Callable[[Result], object] = lambda _: None,
        otherwise: Callable[[str], object] | None = None,
        queue: Executor | None = None,
    ) -> None:
        """Do the work in its turn on a queue, or else at once on a thread of its own."""

        def attempt() -> None:
            try:
                self.post(then, work())
            except Exception as error:
                self.post(otherwise or self._fail, explain(error))

        if queue:
            queue.submit(attempt)
        else:
            threading.Thread(target=attempt, name="dashboard work").start()

    def _fail(self, reason: str) -> None:
        self.failed.emit(reason)

    @pyqtSlot(object)
    def _deliver(self, call: Callable[[], object]) -> None:
        call()


def explain(error: Exception) -> str:
    if isinstance(error, RigctlError | CurveError):
        return str(error)
    if isinstance(error, OSError):
        return f"{error.filename or 'the system says'}: {error.strerror or error}"
    _log.error("The dashboard failed", exc_info=error)
    return f"the dashboard failed: {error!r}"
