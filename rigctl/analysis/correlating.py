"""Analysed steps as points of the correlations."""

from collections.abc import Iterator
from contextlib import suppress
from typing import NamedTuple

from pydantic import ValidationError

from rigctl.analysis.steps import StepAnalysis
from rigctl.common.errors import InputError
from rigctl.physics import correlations
from rigctl.physics.correlations import PUBLISHED, Equation, Numbers, PowerLaw
from rigctl.physics.fluids import FLUIDS
from rigctl.physics.pipe_geometry import Geometry
from rigctl.rig.rig import Rig
from rigctl.rig.section_geometry import section_of


class Point(NamedTuple):
    """One section in one step, as a data point for the correlations."""

    step: int
    section: str
    numbers: Numbers
    geometry: Geometry
    load_w: float
    holding_w: float
    """This section's share of the heaters that hold the condensers (eq. 6-16)."""

    @property
    def flux_w_per_m2(self) -> float:
        """What a correlation should give: the load, and with it the holding heaters' share."""
        return (self.load_w + self.holding_w) / self.geometry.heated_m2

    def load_by_w(self, law: PowerLaw) -> float | None:
        return law.load_w(self.numbers, self.geometry, self.holding_w)

    def published(self, equation: Equation) -> PowerLaw:
        """The fit made for the section of this name, or else the first."""
        laws = PUBLISHED[equation]
        return laws.get(self.section, next(iter(laws.values())))


def points_of(step: StepAnalysis, rig: Rig | None) -> Iterator[Point]:
    """One for each section that has a conductance, with both its ends inside the dome."""
    if rig is None:
        return
    holders = [name for name in rig.file.heater if rig.section_of(name) is None]
    holding_w = sum(step.means[name].value for name in holders if name in step.means)
    for name, (result, state, _) in step.sections.items():
        load_w, hot_k, cold_k = result.power_w, result.t_evap_k, result.t_cond_k
        if not (result.conductance_w_per_k and load_w and hot_k and cold_k):
            continue
        farthest = max(result.heated, key=rig.file.section[name].length_m.__getitem__, default=None)
        known = section_of(rig, name, farthest)
        with suppress(InputError, ValidationError):
            geometry = Geometry(**known.fields)
            numbers = correlations.numbers_for(
                FLUIDS[rig.file.fluid],
                geometry,
                correlations.length_ratio(geometry, known.plates_m),
                hot_k.value,
                cold_k.value,
                state.fill_percent.value / 100 if state.fill_percent else None,
            )
            share_w = holding_w / len(step.sections)
            yield Point(step.index, name, numbers, geometry, load_w.value, share_w)
