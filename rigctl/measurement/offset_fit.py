"""An input's offset, from the step that reversing the current makes in a smooth signal."""

from typing import NamedTuple

import numpy as np

from rigctl.common.readings import RECORD_RATE_HZ, Floats
from rigctl.measurement.ripple import sine_columns
from rigctl.measurement.ripple_search import peak_hz, spectrum

_HUM_SAMPLES = 5  # one period of what is left of 60 Hz
_DRIFT_ORDER = 11  # over two windows, this follows a wander of up to 0.1 Hz
_RIPPLE_BAND_HZ = 0.7, 4.0
_HARMONICS = 4


class Stretch(NamedTuple):
    """Samples with the current in one direction, a row for each thermometer."""

    sign: int
    times_s: Floats
    volts: Floats


def fit_offsets(stretches: list[Stretch]) -> tuple[Floats, Floats]:
    """Each thermometer's offset and its standard error, which any upset makes large.

    Plain means will not do: a germanium sensor that wanders by 1 mK moves by tens of µV.
    """
    times_s = np.concatenate([_without_hum(each.times_s) for each in stretches])
    signs = np.concatenate([_without_hum(each.sign + 0 * each.times_s) for each in stretches])
    volts = np.hstack([_without_hum(each.sign * each.volts) for each in stretches]).T
    places = np.interp(times_s, times_s[[0, -1]], [-1, 1])
    drift = np.polynomial.legendre.legvander(places, _DRIFT_ORDER)
    ripple_hz = _ripple_hz(stretches[0].volts)
    ripple = sine_columns([n * ripple_hz for n in range(1, _HARMONICS + 1)], times_s)
    # The ripple's size and phase may drift, which also makes up for an error in its frequency.
    model = np.hstack([signs[:, None], drift, *(ripple * drift[:, [n]] for n in range(3))])
    weights = np.linalg.pinv(model, 1e-9)
    parts_v = weights @ volts
    variances = ((volts - model @ parts_v) ** 2).sum(axis=0) / (len(model) - model.shape[1])
    return parts_v[0], np.sqrt(variances) * np.linalg.norm(weights[0])


def _without_hum(values: Floats) -> Floats:
    whole = values[..., values.shape[-1] % _HUM_SAMPLES :]
    means: Floats = whole.reshape(*values.shape[:-1], -1, _HUM_SAMPLES).mean(axis=-1)
    return means


def _ripple_hz(volts: Floats) -> float:
    spectra = [spectrum(row, RECORD_RATE_HZ) for row in volts]
    frequencies_hz, sizes_v = spectra[0][0], np.max([sizes for _, sizes in spectra], axis=0)
    in_band = (frequencies_hz > _RIPPLE_BAND_HZ[0]) & (frequencies_hz < _RIPPLE_BAND_HZ[1])
    return peak_hz(frequencies_hz, sizes_v, max(int(np.argmax(sizes_v * in_band)), 1))
