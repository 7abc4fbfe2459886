"""Correct a supply's gain from the four-wire reading, so that a steady power lands as asked."""

import math

from drivers import Waveform

_MOST_TRIM = 0.05  # a greater error is a fault, and must not be hidden
_LEAST_SHARE_OF_RANGE = 0.02  # below this the DAQ's offset is worse than the supply's error
_CLOSE_ENOUGH = 3e-4


class Trim:
    """The factor on one supply's volts."""

    def __init__(self, range_v: float) -> None:
        self.factor = 1.0
        self._least_v = _LEAST_SHARE_OF_RANGE * range_v
        self._before = math.nan

    def learn(self, written: Waveform, measured_v: float) -> bool:
        """Take a block that was measured wholly under what was written. Say if the factor changed.

        It goes by what was written, and not what was wanted, so it cannot wind up at a limit.
        """
        if written.amplitude_v or written.offset_v < self._least_v or not measured_v > 0:
            return False
        before, self._before = self._before, (factor := written.offset_v / measured_v)
        is_steady = abs(factor - before) < _CLOSE_ENOUGH  # a supply that lags is still on its way
        if not (is_steady and abs(factor - 1) < 2 * _MOST_TRIM):
            return False
        factor = min(max(factor, 1 - _MOST_TRIM), 1 + _MOST_TRIM)
        if abs(factor - self.factor) <= _CLOSE_ENOUGH:
            return False
        self.factor = factor
        return True
