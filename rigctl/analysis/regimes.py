"""How an evaporator's temperature moves in a step, apart from the cooler's ripple and the drive."""

import math
from typing import Any, Literal, NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import signal

from rigctl.analysis.spectra import Peak, Spectrum
from rigctl.common.readings import Floats

Regime = Literal["steady", "periodic", "irregular", "stop-overs", "dried-out"]

_STEADY_SHARE, _STEADY_K = 0.02, 0.005  # an rms under either this share of ΔT or this is steady
_PERIODIC_SHARE = 0.85  # of the variance, in one line and its harmonics
_HARMONICS, _LINE_BINS = 5, 2
_STOP_SPREADS, _SHORTEST_STOP_S = 5.0, 5.0
_SMOOTHING_SHARE = 0.08  # of the frequency, to each side
_BAND_RISES_BY, _LEAST_BAND_SHARE = 4.0, 0.2


class Band(NamedTuple):
    """A broad rise in a spectrum."""

    centre_hz: float
    width_hz: float
    """At half its height."""
    rms_k: float


def regime_of(
    hot_k: NDArray[Any], rate_hz: float, rise_k: float, spectrum: Spectrum, line: Peak | None
) -> tuple[Regime, Band | None]:
    """`line` is the strongest that nothing explains. Dry-out shows only against load."""
    density, bin_hz = _unexplained(spectrum, line), float(spectrum.frequency_hz[1])
    least_k = max(_STEADY_SHARE * rise_k, _STEADY_K)
    if math.sqrt(density.sum() * bin_hz) < least_k:
        return "steady", None
    if _has_stop_overs(hot_k, rate_hz, least_k):
        return "stop-overs", _band(density, bin_hz)
    if line:
        harmonics_hz = line.frequency_hz * np.arange(1, _HARMONICS + 1)
        in_line = _is_near(spectrum, harmonics_hz.tolist(), _LINE_BINS)
        above = density - np.median(density)
        if above[in_line].sum() >= _PERIODIC_SHARE * above.sum():
            return "periodic", None
    return "irregular", _band(density, bin_hz)


def _is_near(spectrum: Spectrum, lines_hz: list[float], bins: int) -> NDArray[np.bool_]:
    distances_hz = np.abs(spectrum.frequency_hz[:, None] - np.array(lines_hz))
    return np.asarray((distances_hz <= (bins + 0.5) * spectrum.frequency_hz[1]).any(axis=1))


def _unexplained(spectrum: Spectrum, line: Peak | None) -> Floats:
    """Around each known line, no more than the level a little further off."""
    density, reach = spectrum.density, 2 * (_LINE_BINS + 1)
    is_known = _is_near(spectrum, spectrum.known_hz, _LINE_BINS + 1)
    is_known &= ~_is_near(spectrum, [line.frequency_hz] if line else [], _LINE_BINS)
    kept = density.copy()
    for index in np.flatnonzero(is_known):
        kept[index] = density[max(index - reach, 0) : index + reach + 1].min()
    return kept


def _has_stop_overs(hot_k: NDArray[Any], rate_hz: float, least_k: float) -> bool:
    """While the fluid stands still, the evaporator climbs far above its usual swings."""
    low_k, middle_k = np.percentile(hot_k, [16, 50])
    is_high = hot_k > middle_k + _STOP_SPREADS * max(middle_k - low_k, least_k)
    changes = np.flatnonzero(np.diff(is_high))[int(is_high[0]) :]
    lengths = changes[1::2] - changes[:-1:2]
    return bool((lengths >= _SHORTEST_STOP_S * rate_hz).any())


def _band(density: Floats, bin_hz: float) -> Band | None:
    bins = np.arange(len(density))
    reach = np.maximum(np.rint(_SMOOTHING_SHARE * bins), 1).astype(int)
    low, high = np.maximum(bins - reach, 1), np.minimum(bins + reach + 1, len(density))
    sums = np.concatenate(([0.0], density.cumsum()))
    smooth = (sums[high] - sums[low]) / (high - low)
    tops, _ = signal.find_peaks(smooth)
    tops = tops[signal.peak_prominences(smooth, tops)[0] > (1 - 1 / _BAND_RISES_BY) * smooth[tops]]
    bands = []
    widths, _, _, _ = signal.peak_widths(smooth, tops, 0.5)
    _, _, lefts, rights = signal.peak_widths(smooth, tops, 0.9)
    for top, width, left, right in zip(tops, widths, lefts, rights, strict=True):
        span = slice(math.floor(left), math.ceil(right) + 1)
        if density[span].sum() >= _LEAST_BAND_SHARE * density.sum():
            centre = np.average(bins[span], weights=smooth[span] ** 2)
            width_hz = math.sqrt(max(width**2 - (2 * reach[top]) ** 2, 1)) * bin_hz
            bands.append(
                Band(float(centre * bin_hz), width_hz, math.sqrt(density[span].sum() * bin_hz))
            )
    return max(bands, key=lambda band: band.rms_k, default=None)
