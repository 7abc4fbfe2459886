"""Heat that reaches an evaporator from its surroundings, and not from its heaters.

It shows as a ΔT with no load. So does an error in a thermometer's curve, and the two can be told
apart only if the curves are the sensors' own.
"""

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

from rigctl.analysis.estimate import Estimate, propagate
from rigctl.analysis.sections import SectionResult
from rigctl.rig.rig import Rig
from rigctl.settling.trend import RESOLVED

_OTHER_LOAD = 1.2  # times the lowest


class Parasitic(NamedTuple):
    """What a section's steps with no load add to its uncertainty."""

    estimate_w: Estimate | None = None
    unexplained_w: float = 0.0
    unexplained_k: float = 0.0
    warning: str = ""

    def applied(self, result: SectionResult) -> SectionResult:
        name = result.section
        return replace(
            result,
            parasitic_w=result.parasitic_w.with_errors(
                {f"unstated heat of {name}": self.unexplained_w}
            ),
            u_offset_k=self.unexplained_k,
        )


def parasitic_heats(
    rig: Rig, results: Sequence[SectionResult], *, is_simulated: bool
) -> Mapping[str, Parasitic]:
    """A simulated sensor follows its curve, even a typical one."""
    found = {}
    for name in rig.file.section:
        sensors = [each for each in rig.file.thermometer if rig.section_of(each) == name]
        has_own_curves = is_simulated or not any(rig.curves[each].typical for each in sensors)
        own = [each for each in results if each.section == name]
        found[name] = _parasitic(rig, own, has_own_curves=has_own_curves)
    return found


def _parasitic(rig: Rig, results: Sequence[SectionResult], *, has_own_curves: bool) -> Parasitic:
    rises = [
        (k, each)
        for each in results
        if each.is_unloaded and each.to_come_k and (k := each.delta_t_k)
    ]
    if not rises:
        return Parasitic()
    rise_k, unloaded = min(rises, key=lambda each: each[0].u)
    name, stated_w = unloaded.section, unloaded.parasitic_w
    is_resolved = abs(rise_k.value) > RESOLVED * rise_k.u
    if not is_resolved and not stated_w.value:
        return Parasitic()
    heat_w, basis = _heat_w(rise_k, results, rig.file.section[name].no_load_w_per_k)
    excess_w = heat_w - stated_w
    if stated_w.u + stated_w.value and abs(excess_w.value) <= 2 * excess_w.u:
        return Parasitic(heat_w if has_own_curves else None)
    seen = f"With no load, {name} has a ΔT of {Estimate(1e3) * rise_k} mK."
    if is_resolved and (rise_k.value < 0 or not has_own_curves):
        cause = "Its curves are typical ones, so that may be parasitic heat or their own error"
        cause = "Its thermometers disagree" if rise_k.value < 0 else cause
        warning = f"{seen} {cause}. That much is added to the uncertainty of each ΔT."
        return Parasitic(None, stated_w.value, rise_k.value, warning)
    warning = (
        f"{seen} That is about {Estimate(1e3) * heat_w} mW of parasitic heat{basis}, and the rig "
        f"file states {1e3 * stated_w.value:g}. The difference is added to the uncertainty of each "
        f"load. To correct for it, set parasitic_w in [section.{name}]."
    )
    return Parasitic(heat_w, math.hypot(excess_w.value, heat_w.u), warning=warning)


def _heat_w(
    rise_k: Estimate, results: Sequence[SectionResult], usual_w_per_k: float
) -> tuple[Estimate, str]:
    """From the conductance at the two lowest loads, carried on to no load in a straight line.

    The text says what it rests on, if no load has settled.
    """
    loaded = [
        (each.power_w, each.delta_t_k)
        for each in results
        if each.has_conductance
        and each.power_w
        and each.delta_t_k
        and "unsettled" not in each.flags
    ]
    loaded = [each for each in loaded if each[1].value > rise_k.value]
    if not loaded:
        assumed = Estimate(usual_w_per_k, {"conductance with no load": usual_w_per_k / 2})
        return rise_k * assumed, f" if no_load_w_per_k is {usual_w_per_k:g}"
    first_w, first_k = min(loaded, key=lambda each: each[0].value)
    # A pipe conducts better as its load rises, so this is the most that the heat can be.
    most_w = first_w * rise_k / (first_k - rise_k)
    higher = [each for each in loaded if each[0].value > _OTHER_LOAD * first_w.value]
    if higher and rise_k.value > rise_k.u:
        second = min(higher, key=lambda each: each[0].value)
        heat_w = propagate(_by_straight_line_w, rise_k, first_w, first_k, *second)
        if heat_w.u < heat_w.value <= most_w.value + most_w.u:
            # How far the line is carried.
            reach = first_w.value / (first_w.value + 10 * heat_w.value)
            return heat_w.with_errors({"extrapolation": 0.5 * reach * heat_w.value}), ""
    return Estimate(0.5) * most_w.with_errors({"extrapolation": most_w.value}), ""


def _by_straight_line_w(k0: float, w1: float, k1: float, w2: float, k2: float) -> float:
    """The P for which P/k0, (P + w1)/k1 and (P + w2)/k2 lie on one line against the load."""
    return w1 * w2 * (1 / k1 - 1 / k2) / ((w2 - w1) / k0 - w2 / k1 + w1 / k2 or math.inf)
