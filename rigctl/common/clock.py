"""The clock that measures gaps: the wall's, or a simulation's."""

import time
from typing import Protocol


class Clock(Protocol):
    """A source of time, to measure gaps when the DAQ's own count cannot."""

    def now_s(self) -> float: ...

    def sleep(self, duration_s: float) -> None: ...


class WallClock:
    """The computer's own clock."""

    def now_s(self) -> float:
        return time.monotonic()

    def sleep(self, duration_s: float) -> None:
        time.sleep(duration_s)
