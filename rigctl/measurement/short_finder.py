"""Tell a short circuit from a signal that is truly near 0 V, by how it got there.

A pressure, or a germanium thermometer at room temperature, can give 0 V. Neither can jump to it.
"""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from rigctl.common.readings import Floats

_MEAN_OF = 5  # samples: 0.1 s cancels the hum of 50 and 60 Hz mains
_STAYS, _JUMPS_WITHIN = 3, 10  # samples
_KEPT = _MEAN_OF + _JUMPS_WITHIN - 1
FAR = 5
"""A signal this many times the DAQ's accuracy is plainly not zero."""


class ShortFinder:
    """The latest volts of some inputs, and which of them are shorted."""

    def __init__(self, rows: list[int], accuracy_v: list[float], at_start: list[bool]) -> None:
        """An input that is marked in `at_start` counts as shorted until it first leaves zero."""
        self.rows = np.array(rows, np.intp)
        self._accuracy_v = np.array(accuracy_v).reshape(-1, 1)
        self._is_shorted = np.array(at_start, np.bool_)
        self._far_v, self._none = FAR * self._accuracy_v, np.zeros_like(self._is_shorted)
        self._before_v: Floats | None = None

    def shorted(self, volts: Floats) -> NDArray[np.bool_] | None:
        """Given every input, mark the shorted samples of `rows`. None if there are none."""
        volts, before_v = volts.take(self.rows, axis=0), self._before_v
        if volts.shape[1] >= _KEPT and (np.abs(volts) >= self._far_v).all():  # as it mostly is
            self._before_v, self._is_shorted = volts, self._none
            return None
        before_v = volts[:, :1].repeat(_KEPT, axis=1) if before_v is None else before_v[:, -_KEPT:]
        joined_v = self._before_v = np.concatenate((before_v, volts), axis=1)
        sizes = np.abs(sliding_window_view(joined_v, _MEAN_OF, axis=1).mean(axis=2))
        sizes /= self._accuracy_v
        is_zero = sizes[:, _JUMPS_WITHIN:] < 1
        has_stayed = is_zero & (sizes[:, _JUMPS_WITHIN - _STAYS : -_STAYS] < 1)
        has_jumped = (has_stayed & (sizes[:, :-_JUMPS_WITHIN] > FAR)).any(axis=1)
        marks: NDArray[np.bool_] = is_zero & (self._is_shorted | has_jumped)[:, None]
        # One spike or missing sample is not the end of a short.
        is_clear = (sizes[:, -_MEAN_OF - 1 :] >= 1).all(axis=1)
        self._is_shorted = (self._is_shorted | has_jumped) & ~is_clear
        for _ in range(_MEAN_OF - 1):  # back to the first sample of each mean
            marks[:, :-1] |= marks[:, 1:]
        return marks if marks.any() else None
