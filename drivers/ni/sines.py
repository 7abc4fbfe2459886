"""A buffer and a clock rate that, repeated for ever, give sines of the asked frequencies."""

import math
from collections.abc import Sequence
from fractions import Fraction

import numpy as np
from numpy.typing import NDArray

from drivers.ni.models import MOST_SAMPLES_PER_S, TIMEBASE_HZ
from drivers.waveform import Waveform

_POINTS_A_CYCLE = 200
_SMOOTH_RATE_HZ = 1000.0
_SHORTEST_S = 2.0  # a short buffer can run dry over USB
_MOST_POINTS = 200_000
_COUNTS_TRIED, _LENGTHS_TRIED = 8, 2000


class SineBuffer:
    """The length and the clock rate of a buffer that holds whole cycles of some waveforms.

    The rate is the timebase over a whole number, so the length is searched for the pair that comes
    nearest.
    """

    def __init__(self, waveforms: Sequence[Waveform]) -> None:
        fastest_hz = max(each.frequency_hz for each in waveforms if each.amplitude_v)
        shares = [
            Fraction(each.frequency_hz / fastest_hz if each.amplitude_v else 0).limit_denominator(
                _MOST_POINTS // _POINTS_A_CYCLE
            )
            for each in waveforms
        ]
        together = math.lcm(*(share.denominator for share in shares))
        least = together * math.ceil(_SHORTEST_S * fastest_hz / together)
        counts = range(least, 2 * least, together)[:_COUNTS_TRIED]
        _, cycles, self.points, divisor = min(_nearest(count, fastest_hz) for count in counts)
        self.rate_hz = TIMEBASE_HZ / divisor
        self._waveforms = waveforms
        self._cycles = [int(share * cycles) for share in shares]

    def volts(self, ages_s: Sequence[float]) -> NDArray[np.float64]:
        """A row for each waveform, which has already played for its age."""
        # A point is held for a whole period of the clock, so it takes the value at the middle.
        through = (np.arange(self.points) + 0.5) / self.points
        rows = [
            each.offset_v
            + each.amplitude_v * np.sin(2 * np.pi * (cycles * through + each.frequency_hz * age_s))
            for each, cycles, age_s in zip(self._waveforms, self._cycles, ages_s, strict=True)
        ]
        return np.array(rows)


def _nearest(cycles: int, frequency_hz: float) -> tuple[float, int, int, int]:
    """The relative error, and the cycles, points and clock divisor that give it."""
    length_s = cycles / frequency_hz
    rate_hz = min(max(_POINTS_A_CYCLE * frequency_hz, _SMOOTH_RATE_HZ), MOST_SAMPLES_PER_S / 2)
    points = min(round(rate_hz * length_s), _MOST_POINTS) + np.arange(_LENGTHS_TRIED)
    divisors = np.round(TIMEBASE_HZ * length_s / points)
    errors = np.abs(divisors * points / (TIMEBASE_HZ * length_s) - 1)
    best = errors.argmin()
    return float(errors[best]), cycles, int(points[best]), int(divisors[best])
