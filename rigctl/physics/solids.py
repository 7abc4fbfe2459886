"""NIST's fits for cryostat materials; steel is 304. docs/design.md gives the sources."""

import math
from typing import Literal

import numpy as np
from numpy.polynomial.polynomial import polyval

from rigctl.common.readings import Floats

Material = Literal["steel", "g10", "g10-normal", "copper"]

COLDEST_K, WARMEST_K = 1.0, 300.0
STEEL_KG_PER_M3 = 8072.0

_LOWEST_FITTED_K = 4.0
_FITS = {  # of log10 W/m/K, in rising powers of log10 K
    "steel": (-1.4087, 1.3982, 0.2543, -0.626, 0.2334, 0.4256, -0.4658, 0.165, -0.0199),
    "g10": (-2.64827, 8.80228, -24.8998, 41.1625, -39.8754, 23.1778, -7.95635, 1.48806, -0.11701),
    "g10-normal": (-4.1236, 13.788, -26.068, 26.272, -14.663, 4.4954, -0.6905, 0.0397),
}


def conductivity_w_per_m_k(material: Material, kelvin: Floats, rrr: float) -> Floats:
    """Below a fit's range, the value at its end is used. That can only overstate a leak."""
    if material == "copper":
        return _copper_w_per_m_k(kelvin, rrr)
    log_k = np.log10(np.maximum(kelvin, _LOWEST_FITTED_K))
    return np.asarray(10 ** polyval(log_k, _FITS[material]))


def integral_w_per_m(material: Material, cold_k: float, hot_k: float, rrr: float) -> float:
    from scipy.integrate import simpson

    kelvin = np.geomspace(cold_k, hot_k, 401)
    per_log_kelvin = conductivity_w_per_m_k(material, kelvin, rrr) * kelvin
    return float(simpson(per_log_kelvin, dx=np.log(hot_k / cold_k) / (len(kelvin) - 1)))


def copper_ohm_m(kelvin: Floats, rrr: float) -> Floats:
    residual = 1.553e-8 / rrr
    phonons = _phonon_term(kelvin, (1.171e-17, 4.49, 3.841e10, -1.14, 50.0, 6.428))
    return residual + phonons + 0.4531 * residual * phonons / (residual + phonons)


def _copper_w_per_m_k(kelvin: Floats, rrr: float) -> Floats:
    impurity = 0.634 / rrr
    residual = impurity / kelvin
    phonons = _phonon_term(kelvin, (1.754e-8, 2.763, 1102.0, -0.165, 70.0, 1.756))
    coupling = 0.838 / np.power(impurity / 3e-4, 0.1661)
    return np.asarray(
        1 / (residual + phonons + coupling * residual * phonons / (residual + phonons))
    )


def _phonon_term(kelvin: Floats, parameters: tuple[float, ...]) -> Floats:
    """Hust and Lankford's form, which serves both kinds of resistivity."""
    p1, p2, p3, p4, p5, p6 = parameters
    return p1 * kelvin**p2 / (1 + p1 * p3 * kelvin ** (p2 + p4) * np.exp(-((p5 / kelvin) ** p6)))


def steel_w_per_m_k(kelvin: float) -> float:
    return _fit(kelvin, *_FITS["steel"])


def steel_j_per_kg_k(kelvin: float) -> float:
    return _fit(
        kelvin, 22.0061, -127.5528, 303.647, -381.0098, 274.0328, -112.9212, 24.7593, -2.239153
    )


def copper_j_per_kg_k(kelvin: float) -> float:
    return _fit(kelvin, -1.91844, -0.15973, 8.61013, -18.996, 21.9661, -12.7328, 3.54322, -0.3797)


def _fit(kelvin: float, *coefficients: float) -> float:
    """log10 of the property, in powers of log10 T. Below the fits it goes as T, as electrons do."""
    fitted_k = max(kelvin, _LOWEST_FITTED_K)
    return float(10 ** polyval(math.log10(fitted_k), coefficients)) * kelvin / fitted_k
