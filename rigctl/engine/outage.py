"""What happens between losing a DAQ and having it back."""

from collections.abc import Callable

from rigctl.common.clock import Clock
from rigctl.common.events import Log
from rigctl.engine.interlocks.fault_timers import Delay, Recurrence
from rigctl.engine.interlocks.trip_latch import Alarms
from rigctl.measurement.acquisition import Acquisition
from rigctl.protocol.replies import Level
from rigctl.rig.protection_tables import LimitsTable

_RESTART_AFTER_S = 0.25
_PROBE_EVERY_S = 1.0
_PROBE_SLOWLY_S = 10.0  # for one that keeps failing: each return costs the others a moment
_TOO_OFTEN = 5, 120.0
_STEADY_AFTER_S = 30.0
_BACKLOG_S: dict[Level, float] = {"warning": 2.0, "trip": 5.0}


class Outage:
    """The alarms, the restarts and the marked gaps of lost DAQs. Nothing heats meanwhile."""

    def __init__(
        self, acquisition: Acquisition, clock: Clock, limits: LimitsTable, alarms: Alarms, log: Log
    ) -> None:
        self._acquisition = acquisition
        self._clock = clock
        self._longest_gap_s = limits.longest_gap_s
        self._alarms = alarms
        self._log = log
        self._losses, self._delay = Recurrence(*_TOO_OFTEN), Delay()
        self._is_flickering = False
        self._gap_from_s: float | None = None
        self._next_probe_s = 0.0
        self._cause = ""
        self.since_s: float | None = None
        """From the first failure until a whole block has been read again."""
        self.is_total = False
        """True while no DAQ is sampling."""
        self.reached_s = 0.0
        """The rig's time at the latest failure, by the wall clock, since the count stands still."""

    def begin(self, cause: str) -> None:
        """Called at each failure that stops all sampling: the first, or that of a restart."""
        acquisition = self._acquisition
        silent_samples = int(acquisition.silent_s * acquisition.rate_hz)
        self.reached_s = (acquisition.next_sample + silent_samples) / acquisition.rate_hz
        self._alarms.now_s = self.reached_s
        self._stop_sampling(cause)
        self._note_loss(cause)

    def restart(self, beat: Callable[[], None]) -> None:
        """`beat` tells the watchdog that the loop lives, between calls that may be slow."""
        if self._acquisition.lost or not self._next_probe_s:
            self._clock.sleep(_RESTART_AFTER_S)
        self._probe(beat)
        self._acquisition.restart()
        self.is_total = False

    def follow(self, beat: Callable[[], None]) -> None:
        """Called with each block that is read: only that proves a restart."""
        acquisition, alarms = self._acquisition, self._alarms
        if self._gap_from_s is not None:
            lost_s = acquisition.time_s - acquisition.block_s - self._gap_from_s
            self._log("gap", f"{lost_s:.2f} s lost from {self._gap_from_s:.2f} s: {self._cause}")
            self._gap_from_s = None
        if acquisition.lost:
            self._note_loss(cause := "; ".join(acquisition.lost.values()))
            if alarms.now_s >= self._next_probe_s and self._probe(beat):
                self._stop_sampling(f"the DAQs were started again, after this: {cause}")
        elif self.since_s is not None:
            lost_s = acquisition.time_s - acquisition.block_s - self.since_s
            self._log("notice", f"Every DAQ is back, after {lost_s:.1f} s")
            self.since_s, self._next_probe_s = None, 0.0
            alarms.clear("outage")
            alarms.clear("long outage")
        elif self._is_flickering and self._losses.quiet_for_s(alarms.now_s) > _STEADY_AFTER_S:
            self._is_flickering = False
            alarms.clear("outages")
        if self._delay or acquisition.backlog_s > _BACKLOG_S["warning"]:
            self._watch_backlog()

    def _stop_sampling(self, cause: str) -> None:
        self.is_total = True
        if self._gap_from_s is None:
            self._gap_from_s, self._cause = self._acquisition.time_s, cause

    def _probe(self, beat: Callable[[], None]) -> bool:
        """Say whether any lost DAQ is back."""
        is_back = False
        for daq in list(self._acquisition.lost):
            beat()
            is_back |= self._acquisition.probe(daq)
        beat()
        wait_s = _PROBE_SLOWLY_S if self._is_flickering else _PROBE_EVERY_S
        self._next_probe_s = self._acquisition.time_s + self._acquisition.silent_s + wait_s
        return is_back

    def _note_loss(self, cause: str) -> None:
        alarms = self._alarms
        if self.since_s is None:
            self.since_s = self._acquisition.time_s
            alarms.set("outage", "warning", f"Acquisition lost, so heating stops: {cause}")
            if self._losses.add(alarms.now_s):
                self._is_flickering = True
                self._next_probe_s = alarms.now_s + _PROBE_SLOWLY_S
                alarms.set("outages", "trip", f"Acquisition keeps failing: {cause}", may_pass=True)
        if alarms.now_s - self.since_s > self._longest_gap_s:
            text = f"No readings for over {self._longest_gap_s:g} s: {cause}"
            alarms.set("long outage", "trip", text, may_pass=True)

    def _watch_backlog(self) -> None:
        """The interlocks see the rig as it was that long ago."""
        backlog_s, alarms = self._acquisition.backlog_s, self._alarms
        text = f"The engine is {backlog_s:.1f} s behind the DAQ. Is the PC too busy?"
        for level, most_s in _BACKLOG_S.items():
            # It takes as long to work a backlog off, in the rig's time, as the backlog is.
            if self._delay.passed(level, backlog_s > most_s, alarms.now_s, 2 * most_s):
                alarms.set(f"backlog {level}", level, text, may_pass=True)
            elif backlog_s < most_s / 2:
                alarms.clear(f"backlog {level}")
