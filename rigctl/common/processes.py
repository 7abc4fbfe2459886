"""Start and watch rigctl's own processes, alike on Windows and elsewhere."""

import os
import signal
import subprocess
import sys
from contextlib import suppress
from typing import Any

import psutil

ENDING_SIGNALS = [
    getattr(signal, name)
    for name in ("SIGINT", "SIGTERM", "SIGHUP", "SIGQUIT", "SIGBREAK")
    if hasattr(signal, name)
]


def spawn(
    module: str, *arguments: str, orders: str = "", **options: Any
) -> "subprocess.Popen[str]":
    """Run a module where a Ctrl+C or a closed terminal cannot reach it.

    It reads `orders` on standard input. By default its output is piped, and its errors dropped.
    """
    options = {"stdout": subprocess.PIPE, "stderr": subprocess.DEVNULL} | options
    if sys.platform == "win32":
        options["creationflags"] = subprocess.CREATE_NEW_PROCESS_GROUP | subprocess.CREATE_NO_WINDOW
    else:
        options["start_new_session"] = True
    # Threaded linear algebra only gets in the way of matrices this small.
    environment = os.environ | {"OPENBLAS_NUM_THREADS": "1", "PYTHONUTF8": "1"}
    # -P: a user's own `drivers` or `calibration` folder must not shadow ours.
    command = [sys.executable, "-P", "-m", module, *arguments]
    child = subprocess.Popen(
        command, stdin=subprocess.PIPE, env=environment, encoding="utf-8", **options
    )
    assert child.stdin
    with suppress(OSError), child.stdin as pipe:  # a child that failed at once has closed it
        pipe.write(orders)
    child.stdin = None
    return child


class WatchedProcess:
    """A process, told apart from a later one that gets the same id."""

    def __init__(self, pid: int) -> None:
        self.pid = pid
        self._process: psutil.Process | None = None
        with suppress(psutil.Error):
            self._process = psutil.Process(pid)

    @property
    def is_alive(self) -> bool:
        with suppress(psutil.Error):
            if self._process and self._process.is_running():
                return self._process.status() != psutil.STATUS_ZOMBIE
        return False

    def kill(self) -> None:
        with suppress(psutil.Error):
            if self._process:
                self._process.kill()
