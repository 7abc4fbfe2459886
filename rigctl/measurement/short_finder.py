"""Tell a short circuit from a signal that is truly near 0 V, by how it got there.

A pressure, or a germanium thermometer at room temperature, can give 0 V. Neither can jump to it.
"""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from rigctl.common.readings import Floats

_MEAN_OF = 5  # samples: 0.1 s cancels the hum of 50 and 60 Hz mains
_JUMP, _STAYS = _MEAN_OF + 1, 5  # samples
_FLAT_SHARE = 0.05
_LOOKS_BACK = 2 * _JUMP + _STAYS
_KEPT = _MEAN_OF + _LOOKS_BACK - 1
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
        means = sliding_window_view(joined_v, _MEAN_OF, axis=1).mean(axis=2) / self._accuracy_v
        sizes = np.abs(means)
        is_zero = sizes[:, _LOOKS_BACK:] < 1
        # Far from zero for longer than a spike, and then flat at zero: no oscillation does that.
        stays = sliding_window_view(means[:, 2 * _JUMP :], _STAYS + 1, axis=1)
        count = is_zero.shape[1]
        jumps = np.minimum(sizes[:, :count], sizes[:, _JUMP : _JUMP + count])
        is_flat = (np.abs(stays).max(axis=2) < 1) & (np.ptp(stays, axis=2) < _FLAT_SHARE * jumps)
        has_jumped = (is_flat & (jumps > FAR)).any(axis=1)
        marks: NDArray[np.bool_] = is_zero & (self._is_shorted | has_jumped)[:, None]
        # It has ended only once the signal has been away long enough for a new jump to show.
        is_clear = (sizes[:, -_LOOKS_BACK:] >= 1).all(axis=1)
        self._is_shorted = (self._is_shorted | has_jumped) & ~is_clear
        for _ in range(_MEAN_OF - 1):  # back to the first sample of each mean
            marks[:, :-1] |= marks[:, 1:]
        return marks if marks.any() else None
