"""Faults of a simulation that strike rigctl itself, and not the rig: for rehearsing the worst."""

import math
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
        self._effects: dict[tuple[str, str], Callable[[], None]] = {
            ("crash", "engine"): lambda: WatchedProcess(os.getpid()).kill(),
            ("crash", "watchdog"): self._kill_watchdog,
            ("crash", "guardian"): self._kill_watchdog,
            ("hang", "engine"): _hang,
            ("delete", "folder"): engine.recorder.delete_files,
        }
        faults = process_faults(engine.rig, simulation)
        self._full_disks = [fault for fault in faults if fault.kind == "full"]
        self._is_full = False
        self._due_s = {fault: fault.start_s for fault in faults if fault.kind != "full"}

    def inject_due(self) -> None:
        now_s = self._engine.acquisition.time_s
        if self._full_disks:
            spans = (fault.span_at(now_s) for fault in self._full_disks)
            is_full = any(start_s <= now_s < end_s for start_s, end_s in spans)
            if is_full != self._is_full:
                self._is_full = is_full
                self._engine.recorder.refuse_growth(is_full)
        for fault, due_s in self._due_s.items():
            if due_s <= now_s:
                start_s, period_s = fault.span_at(now_s)[0], fault.period_s or math.inf
                self._due_s[fault] = start_s if start_s > now_s else start_s + period_s
                self._effects[fault.kind, fault.target]()

    def _kill_watchdog(self) -> None:
        if pid := self._engine.watchdog_pid:
            WatchedProcess(pid).kill()


def _hang() -> None:
    while True:
        time.sleep(1)
