"""304 stainless steel and copper, by NIST's fits for cryogenic materials."""

import math

from numpy.polynomial.polynomial import polyval

from rigctl.physics.solids import STEEL_FIT

STEEL_KG_PER_M3 = 8072.0

_LOWEST_FITTED_K = 4.0


def steel_w_per_m_k(kelvin: float) -> float:
    return _fit(kelvin, *STEEL_FIT)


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
