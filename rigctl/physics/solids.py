"""NIST's fits for the conductivity of cryostat materials. docs/design.md gives the sources."""

from typing import Literal, NamedTuple

import numpy as np

from rigctl.common.readings import Floats

Material = Literal["steel", "g10", "g10-normal", "copper"]

COLDEST_K, WARMEST_K = 1.0, 300.0
STEEL_FIT = (-1.4087, 1.3982, 0.2543, -0.626, 0.2334, 0.4256, -0.4658, 0.165, -0.0199)


class _LogFit(NamedTuple):
    lowest_k: float
    coefficients: tuple[float, ...]
    """Of log10 W/m/K, in rising powers of log10 K."""


_FITS = {
    "steel": _LogFit(4.0, STEEL_FIT),
    "g10": _LogFit(
        4.0, (-2.64827, 8.80228, -24.8998, 41.1625, -39.8754, 23.1778, -7.95635, 1.48806, -0.11701)
    ),
    "g10-normal": _LogFit(
        4.0, (-4.1236, 13.788, -26.068, 26.272, -14.663, 4.4954, -0.6905, 0.0397)
    ),
}


def conductivity_w_per_m_k(material: Material, kelvin: Floats, rrr: float) -> Floats:
    """Below a fit's range, the value at its end stands in. That can only overstate a leak."""
    if material == "copper":
        return _copper_w_per_m_k(kelvin, rrr)
    fit = _FITS[material]
    log_k = np.log10(np.maximum(kelvin, fit.lowest_k))
    return np.asarray(10 ** np.polynomial.polynomial.polyval(log_k, fit.coefficients))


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
