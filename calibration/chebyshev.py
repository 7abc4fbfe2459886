"""Chebyshev fits, one for each range of readings, joined into one monotonic curve."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from numpy.polynomial.chebyshev import chebval

from calibration.breakpoints import BreakpointCurve
from calibration.curve import CurveError, Description, Floats, Unit, log10_or_low

_TABLE_POINTS = 2**14  # for each range: under a microkelvin from the sum itself
_ROUNDED_LIMIT = 1e-3  # of a reading: limits that miss each other by less are meant to meet
_NOTED_STEP, _LARGEST_STEP = 0.005, 0.05  # of the temperature, where two ranges meet
_WARMEST_K = 2500.0


@dataclass(frozen=True)
class FitRange:
    """One Chebyshev series, and the range of readings in which it gives the temperature."""

    logarithmic: bool
    z_lower: float
    z_upper: float
    lowest_reading: float
    highest_reading: float
    coefficients: tuple[float, ...]
    label: str = "the fit"
    """What to call it in a message."""

    def position(self, reading: Floats) -> Floats:
        """The fit's variable: -1 at `z_lower` and 1 at `z_upper`."""
        z = log10_or_low(reading) if self.logarithmic else reading
        return (2 * z - self.z_lower - self.z_upper) / (self.z_upper - self.z_lower)

    def kelvin(self, reading: Floats) -> Floats:
        return np.asarray(chebval(self.position(reading), self.coefficients), dtype=np.float64)

    def spaced(self, low: float, high: float, points: int = _TABLE_POINTS) -> Floats:
        spacing = np.geomspace if self.logarithmic else np.linspace
        return np.asarray(spacing(low, high, points), dtype=np.float64)


@dataclass
class _Stretch:
    """The part of a fit's range that the joined curve uses."""

    fit: FitRange
    low: float
    high: float
    direction: float


def chebyshev_curve(ranges: Sequence[FitRange], unit: Unit) -> BreakpointCurve:
    """In an overlap a monotonic range wins, and two of them join where they agree best."""
    notes: list[str] = []
    stretches = _without_nested([_usable_stretch(fit) for fit in ranges], notes)
    direction = stretches[0].direction
    for fit in ranges:
        _check_covered(fit, stretches)
    gaps = []
    for lower, upper in pairwise(stretches):
        if upper.direction != direction:
            raise CurveError(f"{upper.fit.label}: is not monotonic with the range beside it")
        if upper.low - lower.high > _ROUNDED_LIMIT * abs(upper.low):
            gaps.append((lower.high + upper.low) / 2)
            notes.append(f"No range covers {lower.high:g} to {upper.low:g} {unit}s.")
            _check_step(lower, upper, notes, across_gap=True)
        else:
            _choose_join(lower, upper)
            _check_step(lower, upper, notes, across_gap=False)
    readings, kelvin = _tabulate(stretches, direction)
    logarithmic = all(fit.logarithmic for fit in ranges)
    x, gaps_x = (np.log10(readings), np.log10(gaps)) if logarithmic else (readings, np.array(gaps))
    curve = BreakpointCurve(x, kelvin, unit, log_reading=logarithmic, gaps=gaps_x)
    orders = ", ".join(str(len(fit.coefficients) - 1) for fit in ranges)
    curve.description = Description(
        "Chebyshev coefficients", f"the sums themselves, of order {orders}", notes=tuple(notes)
    )
    return curve


def _usable_stretch(fit: FitRange) -> _Stretch:
    """The longest part of a range in which its fit is monotonic, and gives a temperature."""
    readings = fit.spaced(fit.lowest_reading, fit.highest_reading)
    kelvin = fit.kelvin(readings)
    is_possible = (kelvin > 0) & (kelvin < _WARMEST_K)
    signs = np.sign(np.diff(kelvin)) * is_possible[1:] * is_possible[:-1]
    edges = np.flatnonzero(np.diff(signs, prepend=np.inf, append=np.inf))
    longest = (np.diff(edges) * abs(signs[edges[:-1]])).argmax()
    first, last = edges[longest], edges[longest + 1]
    if not signs[first] or last - first < _TABLE_POINTS // 100:
        raise CurveError(f"{fit.label}: gives no monotonic, possible temperatures")
    return _Stretch(fit, readings[first], readings[last], signs[first])


def _without_nested(stretches: list[_Stretch], notes: list[str]) -> list[_Stretch]:
    kept: list[_Stretch] = []
    for stretch in sorted(stretches, key=lambda each: (each.low, -each.high)):
        if not kept or stretch.high > kept[-1].high:
            kept.append(stretch)
            continue
        readings = stretch.fit.spaced(stretch.low, stretch.high, 100)
        ratios = stretch.fit.kelvin(readings) / kept[-1].fit.kelvin(readings)
        if np.median(abs(ratios - 1)) > _LARGEST_STEP:
            raise CurveError(f"{stretch.fit.label}: contradicts the wider range that holds it")
        notes.append(f"A wider range is used in place of {stretch.fit.label}.")
    return kept


def _check_covered(fit: FitRange, stretches: Sequence[_Stretch]) -> None:
    """Where a fit is not usable, another must be."""
    reached = fit.lowest_reading
    for stretch in stretches:
        if stretch.low <= reached:
            reached = max(reached, stretch.high)
    if reached < fit.highest_reading:
        own = _usable_stretch(fit)
        near = own.low if reached < own.low else own.high
        raise CurveError(
            f"{fit.label}: is not monotonic, or not above 0 K, near a reading of {near:g}"
        )


def _choose_join(lower: _Stretch, upper: _Stretch) -> None:
    start = max(lower.low, upper.low)
    if start < lower.high:
        shared = np.linspace(start, lower.high, 1001)[1:-1]
        best = shared[abs(lower.fit.kelvin(shared) - upper.fit.kelvin(shared)).argmin()]
        lower.high = upper.low = best


def _check_step(lower: _Stretch, upper: _Stretch, notes: list[str], *, across_gap: bool) -> None:
    before_k = float(lower.fit.kelvin(np.array(lower.high)))
    after_k = float(upper.fit.kelvin(np.array(upper.low)))
    step = (after_k - before_k) * lower.direction / min(before_k, after_k)
    if across_gap and step > 0:
        return
    meeting = f"{before_k:.4g} K and {after_k:.4g} K at a reading of {upper.low:g}"
    if across_gap or abs(step) > _LARGEST_STEP:
        raise CurveError(f"{upper.fit.label}: does not meet {lower.fit.label}: they give {meeting}")
    if abs(step) > _NOTED_STEP:
        notes.append(f"Two ranges give {meeting}.")


def _tabulate(stretches: Sequence[_Stretch], direction: float) -> tuple[Floats, Floats]:
    parts = [each.fit.spaced(each.low, each.high) for each in stretches]
    for part in parts[1:]:
        part[0] += (part[1] - part[0]) * 1e-4  # a reading on a join belongs to the range below
    kelvin = np.concatenate([s.fit.kelvin(part) for s, part in zip(stretches, parts, strict=True)])
    # Where a join steps backwards, a straight line crosses the temperatures that both ranges cover.
    rising = direction * kelvin
    highest_before = np.append(-np.inf, np.maximum.accumulate(rising)[:-1])
    lowest_after = np.append(np.minimum.accumulate(rising[::-1])[::-1][1:], np.inf)
    keep = (highest_before < rising) & (rising < lowest_after)
    if not (keep[0] and keep[-1]):
        raise CurveError(f"{stretches[-1 if keep[0] else 0].fit.label}: is not monotonic")
    return np.concatenate(parts)[keep], kelvin[keep]
