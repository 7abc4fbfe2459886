"""Welch spectra with their main peaks, and how one signal follows another at a frequency."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray
from scipy import fft, signal

from rigctl.common.readings import Floats
from rigctl.measurement.ripple_search import BAND_SHARES

FEWEST_SAMPLES = 64
CYCLES_TO_FIND = 8
"""An oscillation with fewer in the window may be missed."""

_LONGEST_SEGMENT = 2**14
_SEGMENTS = 3  # end to end; overlapped by half they are five
_FLOOR_BINS = 31
_ABOVE_FLOOR = 10.0  # noise averaged over five segments is almost never this high
_FAINTEST_SHARE = 1e-4  # of the highest peak's density
_LOBE_BINS = 2  # half the width of a line under a Hann window
_HARMONICS, _PEAKS = 3, 16
_PIPES_LINE_OVER = 9.0  # times its density at the cooler
_RESPONSE_SEGMENTS = 4
_LEAST_CYCLES = 3  # in a segment


class Peak(NamedTuple):
    """One peak of a spectrum."""

    frequency_hz: float
    u_frequency_hz: float
    """That of a frequency known to one bin. A steady line is placed better than this."""
    amplitude: float
    """Of the sine with the peak's power, in the signal's units."""
    label: str
    """The known cause, as `cooler` or `drive ×2`, or nothing."""

    def __str__(self) -> str:
        return f"{self.frequency_hz:.3g} Hz {self.label}".strip()


@dataclass(frozen=True)
class Spectrum:
    """The power spectral density of one signal, with its main peaks."""

    frequency_hz: Floats
    density: Floats
    """One-sided, in the signal's units squared per hertz."""
    peaks: list[Peak]
    """The highest first."""
    known_hz: list[float]
    """Where the known causes and their harmonics would show."""

    def labelled(
        self, known_hz: Mapping[str, float], rate_hz: float, most_peaks: int
    ) -> "Spectrum":
        lines, bin_hz = list(_lines(known_hz, rate_hz)), self.frequency_hz[1]

        def label(peak_hz: float) -> str:
            near = (n for n, hz in lines if abs(hz - peak_hz) <= max(bin_hz / 2, 0.01 * hz))
            return next(near, "")

        peaks = [each._replace(label=label(each.frequency_hz)) for each in self.peaks[:most_peaks]]
        return Spectrum(self.frequency_hz, self.density, peaks, [hz for _, hz in lines])


class Response(NamedTuple):
    """The gain and the phase lag of one signal against another, at one frequency."""

    frequency_hz: float
    gain: float
    u_gain: float
    lag_deg: float
    """From 0 to 360."""
    u_lag_deg: float


def spectrum(
    values: NDArray[Any],
    rate_hz: float,
    known_hz: Mapping[str, float] | None = None,
    most_peaks: int = 4,
) -> Spectrum | None:
    """Of evenly spaced samples: None if they are too few, or any is invalid.

    `known_hz`, such as `{"cooler": 1.2}`, labels peaks with their harmonics and aliases.
    """
    return spectra({"": values}, rate_hz, known_hz, most_peaks).get("")


def spectra(
    series: Mapping[str, NDArray[Any]],
    rate_hz: float,
    known_hz: Mapping[str, float] | None = None,
    most_peaks: int = 4,
    cooler_sensors: Sequence[str] = (),
) -> dict[str, Spectrum]:
    """As `spectrum`, of equally long series in one go. Those that have none are left out.

    `cooler_sensors` are the cooler's thermometer and then the others. Given them, the frequency
    that is known as `cooler` is only a start, and the true one is measured.
    """
    levels = {
        name: _without_trend(values).astype(np.float32)  # with the level gone, this is enough
        for name, values in series.items()
        if len(values) >= FEWEST_SAMPLES and np.isfinite(values).all()
    }
    if not levels:
        return {}
    rows = np.array(list(levels.values()))
    samples = rows.shape[1]
    segment = min(fft.next_fast_len(samples // _SEGMENTS, real=True), _LONGEST_SEGMENT)
    spare = samples - segment
    hop = spare // round(2 * spare / segment)  # about half a segment, and no sample left over
    frequency_hz, densities = signal.welch(rows, rate_hz, nperseg=segment, noverlap=segment - hop)
    found = {}
    for name, density in zip(levels, densities.astype(np.float64), strict=True):
        peaks = [_peak(density, each, rate_hz / segment) for each in _peak_bins(density)[:_PEAKS]]
        found[name] = Spectrum(frequency_hz, density, peaks, [])
    known = dict(known_hz or {})
    if "cooler" in known and cooler_sensors and cooler_sensors[0] in found:
        own, *others = (found[name] for name in cooler_sensors if name in found)
        known["cooler"] = _ripple_hz(own, others, known, rate_hz)
    return {name: each.labelled(known, rate_hz, most_peaks) for name, each in found.items()}


def _ripple_hz(
    own: Spectrum, others: Sequence[Spectrum], known_hz: Mapping[str, float], rate_hz: float
) -> float:
    """The cooler's strongest line near the stated one. The pipe's are far stronger elsewhere."""
    stated_hz, driven = known_hz["cooler"], {k: hz for k, hz in known_hz.items() if k != "cooler"}
    for peak in own.labelled(driven, rate_hz, _PEAKS).peaks if rate_hz > 4 * stated_hz else ():
        at = round(peak.frequency_hz / own.frequency_hz[1])
        is_own = all(other.density[at] < _PIPES_LINE_OVER * own.density[at] for other in others)
        if (
            is_own
            and not peak.label
            and BAND_SHARES[0] <= peak.frequency_hz / stated_hz <= BAND_SHARES[1]
        ):
            return peak.frequency_hz
    return stated_hz


def response(
    cause: NDArray[Any], effect: NDArray[Any], rate_hz: float, frequency_hz: float
) -> Response | None:
    """None if the samples are too slow or too few for this frequency, or show nothing at it."""
    segment = max(
        len(cause) // _RESPONSE_SEGMENTS, math.ceil(_LEAST_CYCLES * rate_hz / frequency_hz)
    )
    if frequency_hz >= rate_hz / 2 or len(cause) < 2 * segment:
        return None
    turns = np.arange(segment) * (frequency_hz / rate_hz)
    probe = signal.get_window("hann", segment) * np.exp(-2j * np.pi * turns)
    starts = range(0, len(cause) - segment + 1, segment // 2)
    x, y = (
        np.array([_dot(level[start : start + segment], probe) for start in starts])
        for level in (_without_trend(cause), _without_trend(effect))
    )
    cross, cause_power = np.vdot(x, y), np.vdot(x, x).real
    if not abs(cross) > 0:
        return None
    transfer = cross / cause_power
    scatter = np.sum(np.abs(y - transfer * x) ** 2) / (len(x) - 1)
    gain, u_gain = float(abs(transfer)), math.sqrt(scatter / (2 * cause_power))
    if gain < 4 * u_gain:
        return None
    lag_deg = -math.degrees(np.angle(transfer)) % 360
    return Response(frequency_hz, gain, u_gain, lag_deg, math.degrees(u_gain / gain))


def _dot(one: NDArray[Any], other: NDArray[Any]) -> Any:
    """Unlike `@` this starts no threads, which would slow those of runs analysed in parallel."""
    return np.einsum("i,i", one, other)


def _without_trend(values: NDArray[Any]) -> Floats:
    level: Floats = values.astype(np.float64)
    level -= level.mean()
    ramp = _unit_ramp(len(level))
    level -= ramp * _dot(ramp, level)
    return level


@lru_cache(maxsize=1)
def _unit_ramp(samples: int) -> Floats:
    ramp = np.linspace(-1, 1, samples)
    return ramp / math.sqrt(_dot(ramp, ramp))


def _peak_bins(density: Floats) -> list[int]:
    found, _ = signal.find_peaks(density, distance=_LOBE_BINS + 1)
    # The floor is the median around a peak. Counting is much quicker than sorting for it.
    around = sliding_window_view(np.pad(density, _FLOOR_BINS // 2, "reflect"), _FLOOR_BINS)[found]
    far_below = around <= density[found, None] / _ABOVE_FLOOR
    found = found[far_below.sum(axis=1) > _FLOOR_BINS // 2]
    # Drift fills the lowest bins, and its slope has bumps: a peak must rise out of both sides.
    found = found[found >= _LOBE_BINS]
    rise, _, _ = signal.peak_prominences(density[1:], found - 1)  # bin 0 lost the mean
    found = found[rise > 0.75 * density[found]]
    found = found[density[found] >= _FAINTEST_SHARE * density[found].max(initial=0)]
    return sorted(found.tolist(), key=lambda index: -density[index])


def _peak(density: Floats, index: int, bin_hz: float) -> Peak:
    below, top, above = np.sqrt(density[index - 1 : index + 2])
    # Under a Hann window, these three bins place a lone line exactly.
    frequency_hz = float(index + 2 * (above - below) / (below + 2 * top + above)) * bin_hz
    power = density[index - _LOBE_BINS : index + _LOBE_BINS + 1].sum() * bin_hz
    return Peak(frequency_hz, bin_hz / math.sqrt(12), math.sqrt(2 * power), "")


def _lines(known_hz: Mapping[str, float], rate_hz: float) -> Iterator[tuple[str, float]]:
    for harmonic in range(1, _HARMONICS + 1):
        for name, base_hz in known_hz.items():
            label, true_hz = name if harmonic == 1 else f"{name} ×{harmonic}", harmonic * base_hz
            seen_hz = abs(math.remainder(true_hz, rate_hz))
            yield (label if true_hz <= rate_hz / 2 else f"{label} alias"), seen_hz
