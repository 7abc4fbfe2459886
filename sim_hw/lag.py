"""A first-order lag, stepped exactly over any number of points."""

import numpy as np

from sim_hw.plants.plant import Floats

_MOST_TIME_CONSTANTS = 500.0  # in one call: the exponential of more would overflow


class Lag:
    """Rows of values that each follow their own input, with one time constant."""

    def __init__(self, time_constant_s: float, step_s: float, most_points: int) -> None:
        rate = min(step_s / time_constant_s, _MOST_TIME_CONSTANTS / most_points)
        self._decays = np.exp(-rate * np.arange(1, most_points + 1))
        self._weights = -np.expm1(-rate) / self._decays
        self.latest: Floats | None = None
        """A column. With None, it starts level with its first input."""

    def follow(self, inputs: Floats) -> Floats:
        """Return the values at the end of each step."""
        points = inputs.shape[1]
        start = inputs[:, :1] if self.latest is None else self.latest
        values: Floats = (inputs * self._weights[:points]).cumsum(axis=1)
        values += start
        values *= self._decays[:points]
        self.latest = values[:, -1:].copy()
        return values
