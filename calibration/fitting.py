"""Fit a Chebyshev curve to measured points, choosing its order by cross-validation."""

import math
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np
from numpy.polynomial.chebyshev import chebfit, chebpts2, chebval
from numpy.typing import NDArray

from calibration.chebyshev import FitRange
from calibration.curve import Curve, CurveError, Floats, Unit

FEWEST_TEMPERATURES = 5

_HIGHEST_ORDER = 10
_SAME_TEMPERATURE = 0.003  # as a share of it
_WORTH_AN_ORDER = 1.2  # a higher order must cut the error by this factor
_MARGIN = 0.06  # of the span, at each end, so that ripple about the end points stays on the curve
_CONTINUED_ORDER, _CONTINUED_RATIO = 7, 2.5


@dataclass(frozen=True)
class Fit:
    """A Chebyshev series fitted to measured points, with its errors."""

    range: FitRange
    kelvin: Floats
    residuals_k: Floats
    """The fit minus each point."""
    error_k: float
    """The rms miss at a temperature that was left out of the fit."""

    @property
    def order(self) -> int:
        return len(self.range.coefficients) - 1


def fit_chebyshev(readings: Floats, kelvin: Floats, unit: Unit) -> Fit:
    groups = _same_temperatures(kelvin)
    if (count := len(set(groups))) < FEWEST_TEMPERATURES:
        raise CurveError(
            f"has valid readings at {count} temperatures, and a fit needs {FEWEST_TEMPERATURES}"
        )
    logarithmic = unit == "ohm"
    if (logarithmic and readings.min() <= 0) or np.ptp(readings) < 1e-4 * abs(readings).max():
        raise CurveError("its readings do not follow the temperature")
    z = np.log10(readings) if logarithmic else readings
    blank = _blank_range(z.min() - _MARGIN * np.ptp(z), z.max() + _MARGIN * np.ptp(z), logarithmic)
    position = blank.position(readings)
    fits = []
    # One temperature is left out each time, and two more keep the fit from being exact.
    for order in range(1, min(_HIGHEST_ORDER, count - 3) + 1):
        fitted = replace(blank, coefficients=tuple(_least_squares(position, kelvin, order)))
        along_k = fitted.kelvin(fitted.spaced(fitted.lowest_reading, fitted.highest_reading))
        if along_k.min() > 0 and len(set(np.sign(np.diff(along_k)))) == 1:
            error_k = _cross_validate(position, kelvin, groups, order)
            fits.append(Fit(fitted, kelvin, fitted.kelvin(readings) - kelvin, error_k))
    if not fits:
        raise CurveError("no monotonic curve fits its readings")
    least_k = min(fit.error_k for fit in fits)
    return next(fit for fit in fits if fit.error_k <= _WORTH_AN_ORDER * least_k)


def continued(fitted: FitRange, other: Curve) -> list[FitRange]:
    """The fit, and beyond each end `other` with its readings scaled to meet it there."""
    ranges = [fitted]
    ends = np.array([fitted.lowest_reading, fitted.highest_reading])
    ends = ends[np.argsort(fitted.kelvin(ends))]
    for end, far_k, outwards in zip(ends, other.kelvin_range, (-1, 1), strict=True):
        end_k = float(fitted.kelvin(end))
        scale = end / float(other.reading(end_k))
        if math.isnan(scale) or outwards * math.log(far_k / end_k) < _SAME_TEMPERATURE:
            continue
        pieces = math.ceil(abs(math.log(far_k / end_k, _CONTINUED_RATIO)))
        joins = [end, *(scale * other.reading(np.geomspace(end_k, far_k, pieces + 1)[1:]))]
        for first, second in pairwise(joins):
            low, high = sorted((first, second))
            ranges.append(_range_following(other, scale, low, high, fitted.logarithmic))
    return sorted(ranges, key=lambda each: each.lowest_reading)


def _range_following(
    curve: Curve, scale: float, low: float, high: float, logarithmic: bool
) -> FitRange:
    """A range that passes through the curve at both ends, and so meets its neighbours."""
    z_lower, z_upper = np.log10([low, high]) if logarithmic else (low, high)
    position = chebpts2(_CONTINUED_ORDER + 1)
    z = z_lower + (position + 1) / 2 * (z_upper - z_lower)
    kelvin = curve.kelvin(np.clip((10**z if logarithmic else z) / scale, *curve.reading_range))
    coefficients = tuple(_least_squares(position, kelvin, _CONTINUED_ORDER))
    return FitRange(logarithmic, z_lower, z_upper, low, high, coefficients)


def _blank_range(z_lower: float, z_upper: float, logarithmic: bool) -> FitRange:
    limits = (10**z_lower, 10**z_upper) if logarithmic else (z_lower, z_upper)
    return FitRange(logarithmic, z_lower, z_upper, *limits, coefficients=())


def _same_temperatures(kelvin: Floats) -> NDArray[np.intp]:
    """Number the points from cold to warm. Those at one temperature share a number."""
    order = np.argsort(kelvin)
    groups = np.zeros(len(kelvin), np.intp)
    groups[order[1:]] = np.cumsum(np.diff(np.log(kelvin[order])) > _SAME_TEMPERATURE)
    return groups


def _least_squares(position: Floats, kelvin: Floats, order: int) -> Floats:
    # With full=True a poor fit raises no warning: cross-validation is what rejects it.
    return np.asarray(chebfit(position, kelvin, order, full=True)[0], dtype=np.float64)


def _cross_validate(
    position: Floats, kelvin: Floats, groups: NDArray[np.intp], order: int
) -> float:
    """Leave out each temperature but the two ends, which would test extrapolation instead."""
    misses_k = []
    for group in range(1, groups.max()):
        out = groups == group
        coefficients = _least_squares(position[~out], kelvin[~out], order)
        misses_k.append(chebval(position[out], coefficients) - kelvin[out])
    return float(np.sqrt(np.mean(np.concatenate(misses_k) ** 2)))
