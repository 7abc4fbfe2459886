"""Find the cooler's ripple in a spectrum: a narrow line that no heater explains."""

from functools import lru_cache
from typing import NamedTuple

import numpy as np

from rigctl.common.readings import Floats, Singles

HEATER_K_PER_W = 1.0
"""More than a heater's swing moves the cold head at the ripple's frequency."""
BAND_SHARES = 0.75, 1.6  # of the stated frequency
_POINTS = 4096
_FLOOR_WITHIN_HZ = 0.5
_LEAST_OVER_FLOOR = 5.0  # white noise does this once in 30 million
_SAME_SHARE = 0.02
_CANDIDATES = 3


class Line(NamedTuple):
    """A sine in a spectrum."""

    frequency_hz: float
    amplitude: float


def spectrum(values: Floats | Singles, rate_hz: float) -> tuple[Floats, Floats]:
    """Frequencies, and the amplitude at each. Trends and invalid samples are left out."""
    frequencies_hz, gains, _ = _tables(len(values), rate_hz)
    return frequencies_hz, gains * np.abs(np.fft.rfft(_tapered_steps(values, rate_hz), _POINTS))


def find_ripple(
    kelvin: Singles, heaters_w: Singles, rate_hz: float, stated_hz: float, known_hz: float | None
) -> Line | None:
    """The line at the known frequency, or else the strongest one near the stated frequency."""
    frequencies_hz, sizes_k = spectrum(kelvin, rate_hz)
    step_hz = float(frequencies_hz[1])
    first, last = (round(share * stated_hz / step_hz) for share in BAND_SHARES)
    band_k = sizes_k[first - 1 : last + 2]
    peaks = first + np.flatnonzero((band_k[1:-1] > band_k[:-2]) & (band_k[1:-1] >= band_k[2:]))
    peaks = peaks[np.argsort(-sizes_k[peaks])].tolist()
    known = [i for i in peaks if known_hz and abs(i * step_hz / known_hz - 1) < _SAME_SHARE]
    reach = round(_FLOOR_WITHIN_HZ / step_hz)
    for i in known[:1] + peaks[:_CANDIDATES]:
        around_k = np.sort(sizes_k[max(i - reach, 1) : i + reach])
        if sizes_k[i] < _LEAST_OVER_FLOOR * around_k[len(around_k) // 2]:
            continue
        if HEATER_K_PER_W * _strongest_swing_w(heaters_w, i, rate_hz) > sizes_k[i]:
            return None  # the ripple may be under it, and a weaker line may be its harmonic
        return Line(peak_hz(frequencies_hz, sizes_k, i), float(sizes_k[i]))
    return None


def peak_hz(frequencies_hz: Floats, sizes: Floats, point: int) -> float:
    """The frequency of the line that has its top at this point of a `spectrum`."""
    near = slice(point - 1, point + 2)
    below, top, above = (sizes[near] * frequencies_hz[near]).tolist()  # as the taper shaped it
    bend = 2 * top - above - below
    shift = (above - below) / (2 * bend) if bend > 0 else 0.0
    return (point + min(max(shift, -2), 2)) * float(frequencies_hz[1])


def _strongest_swing_w(heaters_w: Singles, point: int, rate_hz: float) -> float:
    steps_w = _tapered_steps(heaters_w, rate_hz)
    angles = 2 * np.pi * point / _POINTS * np.arange(steps_w.shape[1])
    sums_w = np.hypot(steps_w @ np.sin(angles), steps_w @ np.cos(angles))
    return float(_tables(heaters_w.shape[1], rate_hz)[1][point] * sums_w.max(initial=0))


def _tapered_steps(values: Floats | Singles, rate_hz: float) -> Floats:
    steps = (values[..., 1:] - values[..., :-1]) * _tables(values.shape[-1], rate_hz)[2]
    steps[np.isnan(steps)] = 0
    return steps


@lru_cache(maxsize=8)
def _tables(samples: int, rate_hz: float) -> tuple[Floats, Floats, Floats]:
    """The frequencies, the gains that undo the differences and the taper, and the taper."""
    frequencies_hz = np.fft.rfftfreq(_POINTS, 1 / rate_hz).astype(np.float64)
    taper = np.hanning(samples - 1).astype(np.float64)
    sines = np.sin(np.pi * np.maximum(frequencies_hz, frequencies_hz[1]) / rate_hz)
    return frequencies_hz, 1 / (taper.sum() * sines), taper
