"""A copper wire in vacuum that carries a current, with both ends held at their temperatures.

Along it, 2∫ρk dT from the cold end is a parabola in the electric potential (Kohlrausch's
relation). A voltage therefore fixes every temperature, and the current follows by one integral.
"""

import numpy as np

from rigctl.common.readings import Floats
from rigctl.physics.solids import conductivity_w_per_m_k, copper_ohm_m

HOTTEST_K = 400.0

_SHARES = (1 - np.cos(np.linspace(0, np.pi, 2001))) / 2  # crowded at the ends, where ρ changes most


class Wire:
    """A thermal model of one copper wire that carries a current."""

    def __init__(self, area_over_length_m: float, hot_k: float, cold_k: float, rrr: float) -> None:
        from scipy.integrate import cumulative_trapezoid

        self._area_over_length_m, self._rrr = area_over_length_m, rrr
        self._kelvin = np.union1d(np.geomspace(cold_k, HOTTEST_K, 2000), [hot_k])
        product = copper_ohm_m(self._kelvin, rrr) * conductivity_w_per_m_k(
            "copper", self._kelvin, rrr
        )
        self._integral_v2 = 2 * cumulative_trapezoid(product, self._kelvin, initial=0)
        self._hot_v2 = float(np.interp(hot_k, self._kelvin, self._integral_v2))

    def volts_at(self, current_a: float) -> float | None:
        """The state reached by raising the current from zero. None if it passes `HOTTEST_K`."""
        from scipy.optimize import brentq

        below_v = 0.0
        for volts in self._trial_v():
            if self._current_a(volts) >= current_a:
                found = brentq(lambda v: self._current_a(v) - current_a, below_v, volts, xtol=1e-30)
                return float(found)
            below_v = volts
        return None

    def greatest_a(self) -> float:
        return max(map(self._current_a, self._trial_v()))

    def cold_end_w(self, volts: float) -> float:
        return self._current_a(volts) * (self._hot_v2 / volts + volts) / 2

    def peak_k(self, volts: float) -> float:
        return float(self._profile_k(volts).max())

    def _trial_v(self) -> Floats:
        top_v2 = self._integral_v2[-1]
        return np.geomspace(1e-4, 1, 200) * float(np.sqrt(top_v2) + np.sqrt(top_v2 - self._hot_v2))

    def _profile_k(self, volts: float) -> Floats:
        integral_v2 = _SHARES * (self._hot_v2 + volts**2 * (1 - _SHARES))
        return np.asarray(np.interp(integral_v2, self._integral_v2, self._kelvin))

    def _current_a(self, volts: float) -> float:
        siemens_per_m = 1 / copper_ohm_m(self._profile_k(volts), self._rrr)
        mean = np.diff(_SHARES) @ (siemens_per_m[1:] + siemens_per_m[:-1]) / 2
        return float(volts * mean * self._area_over_length_m)
