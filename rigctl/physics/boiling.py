"""Saturation temperature from pressure, for many samples at once and without CoolProp.

CoolProp takes seconds to load, which an engine's start cannot spare. These are Wagner series,
ln(p/pc) = (Tc/T) Σ aᵢ (1 - T/Tc)^eᵢ, fitted by least squares to CoolProp 8.1's vapour pressures.
The tests hold them to it within 1 mK.
"""

from functools import cache
from typing import NamedTuple

import numpy as np

from rigctl.common.readings import Floats
from rigctl.physics.fluids import FluidName

_EXPONENTS = np.array([1, 1.5, 2, 2.5, 3.5, 5])
_TABLE_POINTS = 2000


class _Line(NamedTuple):
    """The Wagner series for one fluid's vapour pressure."""

    lowest_k: float
    critical_k: float
    critical_kpa: float
    coefficients: tuple[float, ...]


_LINES: dict[FluidName, _Line] = {
    "helium": _Line(
        2.1768, 5.1953, 228.323, (-4.019964, 0.260567, 2.932834, -2.542761, 2.194423, -0.623463)
    ),
    "nitrogen": _Line(
        63.151, 126.192, 3395.8, (-6.140396, 1.430386, -0.593404, 0.005887, -0.536013, -1.517077)
    ),
    "hydrogen": _Line(
        13.957, 33.14433, 1296.358, (-4.907045, 1.045733, 0.209617, 0.342236, 0.376068, -0.164016)
    ),
    "neon": _Line(
        24.56, 44.4, 2661.631, (-5.815847, 1.461685, -1.193559, 1.594798, -1.363773, -0.431513)
    ),
    "argon": _Line(
        83.806, 150.687, 4863.001, (-5.918734, 1.12639, 0.343004, -1.021343, 0.416209, -1.820244)
    ),
}


def boiling_k(fluid: FluidName, pressure_kpa: Floats) -> Floats:
    """NaN below the triple point, or helium's lambda point, and above the critical point."""
    kelvin: Floats = np.interp(pressure_kpa, *_table(fluid), left=np.nan, right=np.nan)
    return kelvin


@cache
def _table(fluid: FluidName) -> tuple[Floats, Floats]:
    line = _LINES[fluid]
    kelvin = np.linspace(line.lowest_k, line.critical_k, _TABLE_POINTS)
    series = (1 - kelvin[:, None] / line.critical_k) ** _EXPONENTS @ np.array(line.coefficients)
    return line.critical_kpa * np.exp(series * line.critical_k / kelvin), kelvin
