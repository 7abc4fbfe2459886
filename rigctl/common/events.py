"""The run's log of what happened: it goes to the file, the clients and the notifier."""

from collections import deque
from collections.abc import Callable
from typing import Literal, NamedTuple

EventKind = Literal[
    "run",  # started, resumed, stopped
    "command",
    "campaign",  # started, queued
    "finished",  # a campaign ended, however it did
    "prompt",
    "announcement",  # what a campaign has to tell, such as "the rig is cold"
    "notice",
    "alarm",
    "trip",
    "clear",
    "gap",
    "nulled",
    "note",
    "error",
]
Log = Callable[[EventKind, str], None]


def storable(text: str) -> str:
    """Neither SQLite nor HDF5 can hold a NUL or half a surrogate pair."""
    return text.replace("\0", "\ufffd").encode(errors="replace").decode()


class Event(NamedTuple):
    """One line of the log, at the rig's time."""

    time_s: float
    kind: str
    text: str


class EventLog:
    """The latest events, and who hears of each new one.

    Written by the loop alone. Other threads read the latest events by their number.
    """

    def __init__(self, now_s: Callable[[], float], record: Callable[[Event], None]) -> None:
        self._now_s = now_s
        self.listeners = [record]
        """Each is called with every event, and must not block."""
        self._latest: deque[tuple[int, Event]] = deque(maxlen=2000)
        self.count = 0

    def add(self, kind: EventKind, text: str) -> None:
        event = Event(self._now_s(), kind, storable(text))
        for listener in self.listeners:
            listener(event)
        self._latest.append((self.count, event))
        self.count += 1

    def since(self, number: int) -> tuple[list[Event], int]:
        """The events from this number on, and the number to ask for next."""
        numbered = [each for each in self._latest.copy() if each[0] >= number]
        return [event for _, event in numbered], numbered[-1][0] + 1 if numbered else number
