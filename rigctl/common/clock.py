"""The clock that measures gaps: the wall's, or a simulation's."""

import time
from typing import Protocol


class Clock(Protocol):
    """Measures gaps, when the DAQ's own count cannot."""

    def now_s(self) -> float: ...

    def sleep(self, duration_s: float) -> None: ...


class WallClock:
    def now_s(self) -> float:
        return time.monotonic()

    def sleep(self, duration_s: float) -> None:
        time.sleep(duration_s)
