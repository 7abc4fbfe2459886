"""What happens between losing acquisition and having it back."""

from rigctl.common.clock import Clock
from rigctl.common.events import Log
from rigctl.engine.interlocks.trip_latch import Alarms
from rigctl.measurement.acquisition import Acquisition
from rigctl.rig.protection_tables import LimitsTable

_RETRY_AFTER_S = 0.25


class Outage:
    """The alarms, the restarts and the marked gap of a lost DAQ."""

    def __init__(
        self, acquisition: Acquisition, clock: Clock, limits: LimitsTable, alarms: Alarms, log: Log
    ) -> None:
        self._acquisition = acquisition
        self._clock = clock
        self._longest_gap_s = limits.longest_gap_s
        self._alarms = alarms
        self._log = log
        self._from_s: float | None = None
        self._cause = ""
        self.is_on = False
        """True from a failure until sampling has started again."""
        self.reached_s = 0.0
        """The rig's time at the latest failure, by the wall clock, since the count stands still."""

    def begin(self, cause: str) -> None:
        """Called at each failure, whether the first or that of a restart."""
        acquisition, self.is_on = self._acquisition, True
        silent_samples = int(acquisition.silent_s * acquisition.rate_hz)
        self.reached_s = (acquisition.next_sample + silent_samples) / acquisition.rate_hz
        self._alarms.now_s = self.reached_s
        if self._from_s is None:
            self._from_s, self._cause = acquisition.time_s, cause
            self._alarms.set("outage", "warning", f"Acquisition lost, so heating stops: {cause}")
        if self.reached_s - self._from_s > self._longest_gap_s:
            text = f"No readings for over {self._longest_gap_s:g} s: {cause}"
            self._alarms.set("long outage", "trip", text)

    def restart(self) -> None:
        self._clock.sleep(_RETRY_AFTER_S)
        self._acquisition.restart()
        self.is_on = False

    def end(self) -> None:
        """Called with each block that is read: only that proves a restart."""
        if self._from_s is not None:
            lost_s = self._acquisition.time_s - self._acquisition.block_s - self._from_s
            self._log("gap", f"{lost_s:.2f} s lost from {self._from_s:.2f} s: {self._cause}")
            self._from_s = None
            self._alarms.clear("outage")
            self._alarms.clear("long outage")
