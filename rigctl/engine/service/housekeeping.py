"""What is watched on the wall clock, between blocks: the disk, the watchdog and the notifier."""

import logging

from rigctl.common import formatting
from rigctl.common.events import Event
from rigctl.engine.main_loop import Engine
from rigctl.engine.service.cooldown_memory import CooldownMemory
from rigctl.engine.service.recording_watch import warn_of_stall
from rigctl.engine.watchdog.link import WatchdogLink
from rigctl.notify.notifier import TOLD_KINDS, Notifier

_log = logging.getLogger(__name__)


class Housekeeping:
    """The checks that run a few times in each second of wall time."""

    def __init__(self, engine: Engine, notifier: Notifier, watchdog: WatchdogLink | None) -> None:
        self._engine = engine
        self._notifier = notifier
        self._watchdog = watchdog
        self._losses = 0
        self._cooldowns = None
        if engine.cooldown:
            is_simulated = bool(engine.attributes["simulated"])
            self._cooldowns = CooldownMemory(
                engine.cooldown, engine.rig.name, is_simulated=is_simulated
            )
        self._failing: set[str] = set()
        for event in engine.events.since(0)[0]:
            self._pass_on(event)
        engine.events.listeners.append(self._pass_on)
        if watchdog and watchdog.is_confined:
            engine.alarms.warn(
                "confined watchdog",
                "The watchdog cannot get free of the program that started rigctl. If that is "
                "killed with all its processes, the heaters stay on. Use an ordinary console.",
            )

    def check(self) -> None:
        self._check_disk()
        if self._cooldowns:
            self._cooldowns.save_if_new()
        if self._watchdog:
            self._check_watchdog(self._watchdog)
        # A notice, since an alarm would only be one more notification.
        failing = self._notifier.failing.copy()
        for name in sorted(failing - self._failing):
            self._engine.log("notice", f"A notification to {name} failed, and will be retried")
        self._failing = failing

    def _pass_on(self, event: Event) -> None:
        level = logging.WARNING if event.kind in TOLD_KINDS[:3] else logging.INFO
        _log.log(level, "%.1f s %s: %r", *event)
        self._notifier.send(event)

    def _check_disk(self) -> None:
        alarms, recording = self._engine.alarms, self._engine.recorder.status()
        warn_of_stall(self._engine)
        least_bytes = self._engine.rig.file.limits.least_free_disk_mb * 1e6
        if recording.free_bytes < least_bytes:
            text = f"Only {formatting.size(recording.free_bytes)} of disk space is left."
            alarms.set("disk", "warning", text)
        elif recording.free_bytes > 1.1 * least_bytes:
            alarms.clear("disk")

    def _check_watchdog(self, watchdog: WatchdogLink) -> None:
        engine, alarms = self._engine, self._engine.alarms
        engine.watchdog_pid = watchdog.pid
        if watchdog.losses > self._losses:
            self._losses = watchdog.losses
            alarms.set("guardian", "warning", "The watchdog was lost, and another is starting.")
        elif watchdog.is_overdue:
            alarms.set("no guardian", "trip", "No watchdog process will start.")
        elif watchdog.pid:
            alarms.clear("guardian")
            alarms.clear("no guardian")
