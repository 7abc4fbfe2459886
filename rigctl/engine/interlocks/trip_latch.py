"""The board of alarms. A trip latches: it ends once it is acknowledged and its cause is gone."""

from dataclasses import replace

from rigctl.common.events import Log
from rigctl.protocol.replies import Alarm, Level


class Alarms:
    """The warnings and trips that are up."""

    def __init__(self, log: Log) -> None:
        self._log = log
        self.now_s = 0.0
        self.trips_raised = 0
        self.needs_a_person = False
        """Whether any cause of the present trip forbids a campaign to retry by itself."""
        self.board: dict[str, Alarm] = {}
        self.trip: Alarm | None = None
        """The first of the trips that keep the heaters off."""

    def set(self, key: str, level: Level, text: str, *, may_pass: bool = False) -> None:
        """Raise an alarm, unless it is already up.

        `may_pass` marks a trip as the fault of a sensor or an instrument, and no limit passed.
        """
        self.needs_a_person |= level == "trip" and not may_pass
        alarm = self.board.get(key)
        if alarm is None:
            self._put(Alarm(key, level, text, self.now_s))
            self.trips_raised += level == "trip"
            self._log("trip" if level == "trip" else "alarm", text)
        elif not alarm.active:
            self._put(replace(alarm, active=True))

    def warn(self, key: str, text: str | None) -> None:
        """Raise a warning, or with no text clear it."""
        self.set(key, "warning", text) if text else self.clear(key)

    def clear(self, key: str) -> None:
        alarm = self.board.get(key)
        if alarm and alarm.active:
            self._put(replace(alarm, active=False))

    def acknowledge(self) -> None:
        for alarm in list(self.board.values()):
            self._put(replace(alarm, acknowledged=True))

    def _put(self, alarm: Alarm) -> None:
        board = self.board | {alarm.key: alarm}  # a new one, as other threads read it
        if not alarm.active and (alarm.acknowledged or alarm.level == "warning"):
            del board[alarm.key]
            self._log("clear", f"Cleared: {alarm.text}")
        self.board = board
        self.trip = next((each for each in board.values() if each.level == "trip"), None)
        self.needs_a_person &= self.trip is not None
