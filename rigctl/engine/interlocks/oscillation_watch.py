"""Warn when a loop swings about its setpoint, as one does whose gains are too high for its lag."""

import math

from rigctl.control.pid import PidLoop
from rigctl.engine.interlocks.trip_latch import Alarms

_SWINGS = 6
_LARGE = 3  # times `hold_within_k`
_OVERDUE = 3  # times the length of the swing before


class OscillationWatch:
    """The count of one loop's large swings in a row. A swing ends where the error changes sign."""

    def __init__(self, loop: PidLoop, alarms: Alarms) -> None:
        self._loop = loop
        self._alarms = alarms
        self._key = f"{loop.name} oscillation"
        self._swings = 0
        self._peak_k = self._began_s = 0.0
        self._length_s = math.inf

    def check(self, *, is_driven: bool) -> bool:
        """Say whether it oscillates, unless a sine or an autotune is meant to make it."""
        loop, now_s = self._loop, self._alarms.now_s
        if loop.working_setpoint_k is None or loop.is_tuning or is_driven:
            self._peak_k = 0.0
            self._reset()
        elif not math.isnan(error_k := loop.kelvin - loop.working_setpoint_k):
            if error_k * self._peak_k < 0:
                self._end_swing(now_s)
            elif now_s - self._began_s > _OVERDUE * self._length_s:
                self._reset()
            self._peak_k = max(self._peak_k, error_k, key=abs)
        return self._swings >= _SWINGS

    def _end_swing(self, now_s: float) -> None:
        loop, peak_k = self._loop, abs(self._peak_k)
        self._length_s, self._began_s, self._peak_k = now_s - self._began_s, now_s, 0.0
        if peak_k < _LARGE * loop.table.hold_within_k:
            self._reset()
            return
        self._swings += 1
        if self._swings >= _SWINGS:
            text = (
                f"The {loop.name} oscillates by {peak_k:.2g} K about its setpoint. "
                "Lower its gains, or autotune it."
            )
            self._alarms.set(self._key, "warning", text)

    def _reset(self) -> None:
        if self._swings:
            self._swings = 0
            self._alarms.clear(self._key)
