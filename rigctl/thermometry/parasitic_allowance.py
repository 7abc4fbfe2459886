"""What parasitic heat does to a calibration in place, which takes the whole pipe as isothermal."""

import math
from collections import defaultdict
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from calibration.uncertainty_terms import standard
from rigctl.rig.geometry_tables import CONDENSER, SectionTable
from rigctl.rig.rig import Rig
from rigctl.settling.trend import RESOLVED
from rigctl.thermometry.plateaus import Plateaus
from rigctl.thermometry.thermometer_budget import thermometer_budget

_UNSTATED_W = 1e-3  # the standard uncertainty of a parasitic heat that the rig file does not bound
_CONDUCTANCE_KNOWN_TO = 0.3  # as a share


class Allowance(NamedTuple):
    """How much warmer than the reference one sensor was, as far as is known."""

    rise_k: float = 0.0
    u_k: float = 0.0
    is_heated: bool = False
    """Its present curve shows that it truly was warmer, so a fit would spoil that curve."""


class _Excess(NamedTuple):
    """By its present curve, a sensor less the reference, over all the plateaus."""

    kelvin: float
    worst_k: float
    u_k: float

    @property
    def is_nothing(self) -> bool:
        return self.worst_k <= RESOLVED * self.u_k


def allowances(
    rig: Rig, plateaus: Plateaus, reference: str, *, nulled: bool
) -> tuple[dict[str, Allowance], list[str]]:
    """For each thermometer on an evaporator, and what to tell the user."""
    file, found, warnings = rig.file, dict[str, Allowance](), []
    excess = {name: _excess(rig, plateaus, name, reference, nulled) for name in plateaus.readings}
    # No stray heat warms a condenser, so these show whether such curves can be believed.
    witnesses = [
        n for s in file.section for n in rig.thermometers_at(f"{s}.{CONDENSER}") if n in excess
    ]
    do_agree = bool(witnesses) and all(excess[name].is_nothing for name in witnesses)
    proven = [rig.sources.curves[name] for name in witnesses]
    for section, table in file.section.items():
        parts = sorted(table.length_m, key=table.length_m.__getitem__)
        sensors = [
            n for part in parts for n in rig.thermometers_at(f"{section}.{part}") if n in excess
        ]
        is_believed = do_agree and all(
            file.thermometer[name].curve_uncertainty_k is not None
            and (not rig.curves[name].typical or rig.sources.curves[name] in proven)
            for name in sensors
        )
        seen = [excess[name] for name in sensors]
        if is_believed and all(each.is_nothing for each in seen):
            found |= {
                n: Allowance(
                    0.0, math.hypot(excess[n].kelvin, file.thermometer[n].curve_uncertainty_k or 0)
                )
                for n in sensors
            }
        elif is_believed and _look_heated(seen):
            found |= {
                n: Allowance(excess[n].kelvin, excess[n].u_k, is_heated=True) for n in sensors
            }
        else:
            found |= {name: _by_the_rig_file(rig, table, name) for name in sensors}
            warnings += [_doubt(section, table, sensors)] if sensors else []
    return found, warnings


def _by_the_rig_file(rig: Rig, table: SectionTable, sensor: str) -> Allowance:
    length_m = table.length_m[rig.inputs[sensor].place.rpartition(".")[2]]
    k_per_w = length_m / max(table.length_m.values()) / table.no_load_w_per_k
    rise_k = table.parasitic_w * k_per_w
    return Allowance(rise_k, math.hypot(_u_w(table) * k_per_w, _CONDUCTANCE_KNOWN_TO * rise_k))


def _u_w(table: SectionTable) -> float:
    return _UNSTATED_W if table.parasitic_within_w is None else standard(table.parasitic_within_w)


def _doubt(section: str, table: SectionTable, sensors: Sequence[str]) -> str:
    return (
        f"On {section}, parasitic heat cannot be told from a sensor's offset. Each milliwatt would "
        f"make {' and '.join(sensors)} read up to {1 / table.no_load_w_per_k:.0f} mK low. The new "
        f"curves allow for {1e3 * table.parasitic_w:g} ± {1e3 * _u_w(table):.2g} mW. To change "
        f"that, set parasitic_w, parasitic_within_w and no_load_w_per_k in [section.{section}]."
    )


def _look_heated(seen: Sequence[_Excess]) -> bool:
    """One wrong curve cannot give this: two or more are warm, and the farther ones are warmer."""
    if len(seen) < 2 or not all(each.kelvin > each.u_k for each in seen):
        return False
    nearest, farthest = seen[0], seen[-1]
    return farthest.kelvin / 2 - nearest.u_k <= nearest.kelvin <= farthest.kelvin + nearest.u_k


def _excess(rig: Rig, plateaus: Plateaus, name: str, reference: str, nulled: bool) -> _Excess:
    excess_k = rig.curves[name].kelvin(plateaus.readings[name]) - plateaus.kelvin
    if not (excess_k := excess_k[np.isfinite(excess_k)]).size:
        return _Excess(math.nan, math.nan, math.nan)
    errors_k, kelvin = defaultdict[str, float](float), float(plateaus.kelvin.mean())
    for sign, sensor in ((1, name), (-1, reference)):
        for term in thermometer_budget(rig, sensor, kelvin, nulled=nulled, readings=math.inf).terms:
            errors_k[term.cause] += sign * term.kelvin
    u_k = math.hypot(*errors_k.values())
    return _Excess(float(excess_k.mean()), float(np.abs(excess_k).max()), u_k)
