"""Correct a supply's gain from the four-wire reading, so that a steady power lands as asked."""

from drivers import Waveform

_MOST_TRIM = 0.05  # a greater error is a fault, and must not be hidden
_LEAST_SHARE_OF_RANGE = 0.02  # below this the DAQ's offset is worse than the supply's error
_CLOSE_ENOUGH = 3e-4


class Trim:
    """The factor on one supply's volts."""

    def __init__(self, range_v: float) -> None:
        self.factor = 1.0
        self._least_v = _LEAST_SHARE_OF_RANGE * range_v

    def learn(self, wanted: Waveform, measured_v: float) -> bool:
        """Take a block that was measured wholly at the present factor. Say if it changed."""
        if wanted.amplitude_v or wanted.offset_v < self._least_v or not measured_v > 0:
            return False
        correction = wanted.offset_v / measured_v
        if not _CLOSE_ENOUGH < abs(correction - 1) < 2 * _MOST_TRIM:
            return False
        before = self.factor
        self.factor = min(max(before * correction, 1 - _MOST_TRIM), 1 + _MOST_TRIM)
        return self.factor != before
