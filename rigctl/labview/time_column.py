"""A file's times into seconds from the start that never fall."""

import math
import re
from collections.abc import Sequence
from datetime import UTC, datetime, timedelta

import numpy as np

from rigctl.common.readings import Floats
from rigctl.labview.log import Channel, Log

_LABVIEW_EPOCH = datetime(1904, 1, 1, tzinfo=UTC)
UNIX_EPOCH = datetime(1970, 1, 1, tzinfo=UTC)

_SECONDS_IN = {
    **dict.fromkeys(("", "s", "sec", "secs", "second", "seconds"), 1.0),
    **dict.fromkeys(("ms", "msec", "milliseconds"), 1e-3),
    **dict.fromkeys(("us", "µs", "microseconds"), 1e-6),
    **dict.fromkeys(("min", "mins", "minute", "minutes"), 60.0),
    **dict.fromkeys(("h", "hr", "hrs", "hour", "hours"), 3600.0),
}
_TIME_NAME = re.compile(
    r"(?:t|(?i:(?:elapsed[ _]?)?time(?:[ _]?stamp)?|elapsed|x_value))(?:[ _/]+(\w+))?"
)
_SINCE_1970_ABOVE_S = 1e9  # 2001 by Unix's count, and no run lasts 32 years
_SINCE_1904_ABOVE_S = 2.6e9  # 1986 by LabVIEW's count, and 2052 by Unix's


def seconds_in(units: str) -> float | None:
    return _SECONDS_IN.get(units.strip().lower())


def seconds_in_column(name: str, units: str) -> float | None:
    """The size of a column's unit, if its heading says that it holds times."""
    if match := _TIME_NAME.fullmatch(name.strip()):
        return seconds_in(match[1] or units)
    return seconds_in(name) if name.lower() in ("seconds", "minutes", "hours") else None


def names_a_unit(name: str, units: str) -> bool:
    match = _TIME_NAME.fullmatch(name.strip())
    stated = (match and match[1]) or units.strip() or name.strip()
    return bool(stated and seconds_in(stated))


class Clock:
    """A converter from one column of times to seconds that never decrease.

    Where the times go back, the later ones are shifted forward, and the user gets a notice.
    """

    def __init__(self, log: Log, name: str, column: int, offset_s: float = 0.0) -> None:
        self._log = log
        self._written = Channel(log.spool, name, "s", column)
        self._offset_s = offset_s
        self._last_s = -math.inf
        self._step_s = 1.0
        self._segment_offset_s: float | None = None

    def begin_segment(self, stamped_offset_s: float | None, step_s: float | None) -> None:
        """Should the next times start again, the segment's own time stamp says when they were."""
        self._segment_offset_s = -math.inf if stamped_offset_s is None else stamped_offset_s
        self._step_s = step_s or self._step_s

    def times_s(self, written_s: Floats, lines: Sequence[int] | None = None) -> Floats:
        if not len(written_s):
            return written_s
        since_start_s = written_s - self._epoch_s(float(written_s[0]))
        is_new_segment = self._segment_offset_s is not None
        if self._segment_offset_s is not None and since_start_s[0] + self._offset_s <= self._last_s:
            self._offset_s = max(self._offset_s, self._segment_offset_s)
        self._segment_offset_s = None
        time_s = since_start_s + self._offset_s
        steps_s = np.diff(time_s, prepend=self._last_s)
        falls = steps_s < 0
        falls[0] |= is_new_segment and steps_s[0] == 0
        if falls.any():
            rises_s = steps_s[1:][steps_s[1:] > 0]
            self._step_s = float(np.median(rises_s)) if len(rises_s) else self._step_s
            moves_s = np.cumsum(np.where(falls, self._step_s - steps_s, 0.0))
            time_s = np.maximum.accumulate(time_s + moves_s)
            self._offset_s += float(moves_s[-1])
            self._report(np.flatnonzero(falls), steps_s, time_s, lines)
        self._written.add(time_s, written_s)
        self._last_s = self._log.latest_s = float(time_s[-1])
        return time_s

    def _epoch_s(self, first_s: float) -> float:
        log = self._log
        if log.epoch_s is None:
            log.epoch_s = 0.0
            if _SINCE_1970_ABOVE_S < first_s < 2 * _SINCE_1904_ABOVE_S:
                epoch = _LABVIEW_EPOCH if first_s > _SINCE_1904_ABOVE_S else UNIX_EPOCH
                log.epoch_s, log.start = first_s, epoch + timedelta(seconds=first_s)
        return log.epoch_s

    def _report(
        self, rows: np.ndarray, steps_s: Floats, time_s: Floats, lines: Sequence[int] | None
    ) -> None:
        first = int(rows[0])
        self._log.latest_s = float(time_s[first])
        again = f", and again {len(rows) - 1} times" if len(rows) > 1 else ""
        how = f"goes back by {-steps_s[first]:.6g} s" if steps_s[first] else "stands still"
        self._log.notice(
            None if lines is None else lines[first],
            f"time {how}{again}; the rows are moved on to follow those before, "
            "and the times as written are kept as a channel",
        )
        if self._written not in self._log.written_times:
            self._log.written_times.append(self._written)
