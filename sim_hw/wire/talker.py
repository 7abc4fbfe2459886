"""An instrument that takes text and gives text, and the ways in which that goes wrong."""

import time
from abc import ABC, abstractmethod
from collections import deque

from sim_hw.wire.timeline import Timeline

_LOOK_EVERY_S = 0.01


class Talker(ABC):
    """A simulated instrument on GPIB or a serial line."""

    def __init__(self, timeline: Timeline, name: str) -> None:
        self.timeline = timeline
        self.name = name
        self._replies: deque[str] = deque()

    def suffers(self, kind: str) -> bool:
        return self.timeline.suffers(kind, self.name)

    def write(self, text: str) -> bool:
        """Say whether anything listened."""
        with self.timeline.lock:
            self.timeline.catch_up()
            if self.suffers("silent"):
                return False
            if (reply := self._obey(text)) is not None:
                self._replies.append(reply)
            return True

    def read(self, timeout_s: float) -> str | None:
        """A late reply stays in the queue, where it waits for whoever reads next."""
        deadline_s = time.monotonic() + timeout_s / max(self.timeline.speed, 1)
        with self.timeline.lock:
            if not self._replies and not self.suffers("silent"):
                self._replies.extend(self._unasked())
            while not self._replies or self.suffers("silent") or self.suffers("late"):
                if time.monotonic() >= deadline_s:
                    return None
                self.timeline.lock.wait(_LOOK_EVERY_S)
            return self._replies.popleft()

    def clear(self) -> None:
        with self.timeline.lock:
            self._replies.clear()

    def status_byte(self) -> int:
        return 0

    @abstractmethod
    def _obey(self, text: str) -> str | None:
        """Return the reply, with its terminator, if there is one."""

    def _unasked(self) -> list[str]:
        """What it says when it is read without a query."""
        return []
