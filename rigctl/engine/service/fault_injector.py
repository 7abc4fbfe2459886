"""Faults of a simulation that strike rigctl itself, and not the rig: for rehearsing the worst."""

import os
import time
from collections.abc import Callable

from rigctl.common.processes import WatchedProcess
from rigctl.engine.main_loop import Engine
from rigctl.hardware import process_faults
from rigctl.protocol.simulation import Simulation


class FaultInjector:
    """The schedule of those faults."""

    def __init__(self, engine: Engine, simulation: Simulation | None) -> None:
        self._engine = engine
        effects: dict[tuple[str, str], Callable[[], None]] = {
            ("crash", "engine"): WatchedProcess(os.getpid()).kill,
            ("crash", "watchdog"): self._kill_watchdog,
            ("crash", "guardian"): self._kill_watchdog,
            ("hang", "engine"): _hang,
            ("full", "disk"): lambda: engine.recorder.refuse_growth(True),
        }
        self._due: list[tuple[float, Callable[[], None]]] = []
        for kind, target, start_s, end_s, _ in process_faults(engine.rig, simulation):
            self._due.append((start_s, effects[kind, target]))
            if target == "disk":
                self._due.append((end_s, lambda: engine.recorder.refuse_growth(False)))
        self._due.sort(key=lambda each: each[0])

    def inject_due(self) -> None:
        while self._due and self._due[0][0] <= self._engine.acquisition.time_s:
            self._due.pop(0)[1]()

    def _kill_watchdog(self) -> None:
        if pid := self._engine.watchdog_pid:
            WatchedProcess(pid).kill()


def _hang() -> None:
    while True:
        time.sleep(1)
