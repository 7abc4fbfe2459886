"""Signals that depend on time alone, worked out ahead so that a block costs one slice."""

from collections.abc import Callable

import numpy as np

from sim_hw.plants.plant import LONGEST_ADVANCE, SAMPLE_S, Floats

_STRETCH_SAMPLES = 2000
_COARSE_SAMPLES = 25


class Lookahead:
    """A cache of `signal`, which gives some rows of values for the times of samples, in seconds."""

    def __init__(self, signal: Callable[[Floats], Floats]) -> None:
        self._signal = signal
        self._stretch = -1
        self._values = np.empty((0, 0))

    def at(self, first_sample: int, samples: int) -> Floats:
        """Do not write to the result."""
        stretch, offset = divmod(first_sample, _STRETCH_SAMPLES)
        if stretch != self._stretch or offset + samples > self._values.shape[1]:
            count = max(_STRETCH_SAMPLES + LONGEST_ADVANCE, offset + samples)
            numbers = first_sample - offset + np.arange(count, dtype=np.float64)
            self._values = self._signal(numbers * SAMPLE_S)
            self._stretch = stretch
        return self._values[:, offset : offset + samples]


class SlowNoise:
    """Rows of noise of rms 1, each a sum of equal sines: it is the same whenever it is asked for.

    The frequencies are spread evenly in their logarithm, which makes the spectrum 1/f in the band.
    """

    def __init__(
        self, stream: np.random.Generator, rows: int, band_hz: tuple[float, float], sines: int
    ) -> None:
        shares = (np.arange(sines) + stream.random((rows, sines))) / sines
        frequencies_hz = band_hz[0] * (band_hz[1] / band_hz[0]) ** shares
        self._angular_per_s = 2 * np.pi * frequencies_hz[:, :, None]
        self._phases = stream.uniform(0, 2 * np.pi, (rows, sines, 1))
        self._amplitude = (2 / sines) ** 0.5

    def values(self, times_s: Floats) -> Floats:
        return self._sum(times_s, self._amplitude)

    def integrals_s(self, times_s: Floats) -> Floats:
        """The integral over time of other such noise, with the same frequencies."""
        return self._sum(times_s, self._amplitude / self._angular_per_s)

    def _sum(self, times_s: Floats, amplitudes: Floats | float) -> Floats:
        # Straight lines between a few points are close enough, and far cheaper.
        coarse_s = np.append(times_s[:-1:_COARSE_SAMPLES], times_s[-1])
        coarse = (amplitudes * np.sin(self._angular_per_s * coarse_s + self._phases)).sum(axis=1)
        return np.array([np.interp(times_s, coarse_s, row) for row in coarse])
