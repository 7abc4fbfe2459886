"""Conductance against load: its peak, dry-out, hysteresis, and where ΔT passes 1 K."""

import math
from collections import defaultdict
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from rigctl.analysis.estimate import Estimate, weighted_sum
from rigctl.analysis.settled import number_in, text_in
from rigctl.analysis.steps import StepAnalysis
from rigctl.rig.rig import Rig
from rigctl.settling.rises import DRY_SHARE

_LIMIT_K = 1.0
_SAME_LOAD_SHARE = 0.02
_CLAIMED_AT = 3.0  # standard uncertainties
_PEAK_U_SHARE = 0.25  # a point less certain than this could be the highest by its error alone


class Point(NamedTuple):
    """One step's load and conductance, as a point of a load curve."""

    step: StepAnalysis
    power_w: Estimate
    delta_t_k: Estimate
    conductance_w_per_k: Estimate
    k_eff_w_per_m_k: Estimate
    is_settled: bool


class Hysteresis(NamedTuple):
    """The difference in conductance between falling and rising load."""

    percent: Estimate
    """By how much the conductance is higher on the way down."""
    power_w: float | None
    """None for the mean over all loads."""
    is_found: bool
    """Whether it is more than lag and noise could give."""


@dataclass(frozen=True)
class LoadCurve:
    """Conductance against load, from the steps of one section that differ only in their load.

    What the steps do not show is None.
    """

    conditions: str
    section: str
    points: list[Point]
    """In the order of the run."""

    @property
    def spans_loads(self) -> bool:
        return any(not _same_load(self.points[0], point) for point in self.points)

    @property
    def peak(self) -> Point | None:
        """A step that is still warming shows too high a conductance, so it cannot be the peak."""
        reliable = [
            point
            for point in self.points
            if point.is_settled
            and point.conductance_w_per_k.u < _PEAK_U_SHARE * point.conductance_w_per_k.value
        ]
        return max(reliable, key=_surely_w_per_k, default=None)

    @property
    def peak_is_at_the_end(self) -> bool:
        """If so, a higher load might do better still."""
        peak, last = self.peak, max(self.points, key=lambda point: point.power_w.value)
        return peak is not None and _same_load(peak, last)

    @property
    def dry_out_w(self) -> Estimate | None:
        if (peak := self.peak) is None:
            return None
        past_peak = [peak, *(p for p in self.rising if p.power_w.value > peak.power_w.value)]
        dry = weighted_sum([(DRY_SHARE, peak.conductance_w_per_k)])
        return _crossing_w(past_peak, lambda point: dry - point.conductance_w_per_k)

    @property
    def dry_points(self) -> list[Point]:
        if (peak := self.peak) is None:
            return []
        dry_w_per_k = DRY_SHARE * peak.conductance_w_per_k.value
        beyond = (point for point in self.points if point.power_w.value > peak.power_w.value)
        return [point for point in beyond if point.conductance_w_per_k.value < dry_w_per_k]

    @property
    def one_kelvin_w(self) -> Estimate | None:
        return _crossing_w(self.rising, lambda point: point.delta_t_k - Estimate(_LIMIT_K))

    @property
    def hysteresis(self) -> Hysteresis | None:
        """At the load where it is plainest, or if it is plain at none, the mean over all."""
        settled = [point for point in self.points if point.is_settled]
        found = [
            Hysteresis(
                Estimate(100.0) * (down.conductance_w_per_k / up.conductance_w_per_k - Estimate(1)),
                up.power_w.value,
                is_found=True,
            )
            for up in settled
            if up.step.direction == "up"
            for down in settled
            if down.step.direction == "down" and _same_load(up, down)
        ]
        if not found:
            return None
        percents = np.array([each.percent.value for each in found])
        us = np.array([max(each.percent.u, 1e-6) for each in found])
        # The more loads there are, the likelier it is that one of them stands out by chance.
        if (plainness := np.abs(percents) / us).max() > _CLAIMED_AT + math.log(len(found)):
            return found[int(plainness.argmax())]
        # Wander and the tail's error last from step to step, so they do not average down.
        mean, u = np.average([percents, us], axis=1, weights=us**-2).tolist()
        return Hysteresis(Estimate(mean, {"all": u}), None, abs(mean) > _CLAIMED_AT * u)

    @property
    def rising(self) -> list[Point]:
        """By load, leaving out the way down unless there is no other."""
        points = [point for point in self.points if point.step.direction != "down"] or self.points
        return sorted(points, key=lambda point: point.power_w.value)


def load_curves(steps: Sequence[StepAnalysis], rig: Rig) -> list[LoadCurve]:
    points: dict[tuple[str, str], list[Point]] = defaultdict(list)
    latest = {step.index: step for step in steps}  # a repeat replaces an interrupted step
    several = len({text_in(step.row, "campaign") for step in steps}) > 1
    for step in latest.values():
        for name, (result, _, _) in step.sections.items():
            power, difference = result.power_w, result.delta_t_k
            conductance, k_eff = result.conductance_w_per_k, result.k_eff_w_per_m_k
            if power and difference and conductance and k_eff:
                conditions = _conditions(step, result.heated, rig, names_campaign=several)
                is_settled = "unsettled" not in result.flags
                point = Point(step, power, difference, conductance, k_eff, is_settled)
                points[conditions, name].append(point)
    return [LoadCurve(*key, found) for key, found in points.items()]


def _conditions(step: StepAnalysis, heated: Sequence[str], rig: Rig, names_campaign: bool) -> str:
    row = step.row
    words = [text_in(row, "campaign")] if names_campaign else []
    words.append(f"{' and '.join(heated)} heated" if heated else "loaded")
    for loop in rig.file.loop:
        if setpoint_k := number_in(row, f"{loop}_k"):
            words.append(f"{loop} at {setpoint_k:g} K")
    if number_in(row, "frequency_hz"):
        words.append("sine")
    if row.get("kind") == "random":
        heaters = (name for name in rig.file.heater if rig.section_of(name))
        total_w = sum(number_in(row, f"{name}_w") or 0.0 for name in heaters)
        words.append(f"uneven, {total_w:.3g} W in all")
    return ", ".join(filter(None, words))


def _surely_w_per_k(point: Point) -> float:
    """Among points that are alike, the highest would otherwise be the least certain."""
    return point.conductance_w_per_k.value - point.conductance_w_per_k.u


def _same_load(one: Point, other: Point) -> bool:
    return abs(one.power_w.value / other.power_w.value - 1) < _SAME_LOAD_SHARE


def _crossing_w(points: Sequence[Point], excess: Callable[[Point], Estimate]) -> Estimate | None:
    """The load at which `excess` first rises through zero, between two points."""
    for below, above in pairwise(points):
        low, high = excess(below), excess(above)
        if low.value < 0 <= high.value:
            share, span_w = low / (low - high), above.power_w - below.power_w
            load_w = weighted_sum([(1, below.power_w), (1, share * span_w)])
            # The curve between the points is unknown, and matters least close to either of them.
            between_w = span_w.value * share.value * (1 - share.value)
            return load_w.with_errors({"interpolation": between_w})
    return None
