"""The loop of tube as it runs."""

from typing import Literal

import numpy as np

from rigctl.physics.fluids import FLUIDS
from rigctl.slug_model import pipe as building
from rigctl.slug_model import rearranging, stepping
from rigctl.slug_model.conditions import CONDITION
from rigctl.slug_model.pipe_design import Design
from rigctl.slug_model.properties import TOP_OF_DOME, tabulate
from rigctl.slug_model.stepping import Halt

Limit = Literal["dry", "flooded", "supercritical", "stalled"]

_MOST_REARRANGEMENTS = 100_000
_DRY_CRITICAL_TEMPERATURES = 5
_LEAST_VAPOUR_SHARE = 0.03


class Loop:
    """The state of the simulated pipe, which `advance` moves forward in time."""

    def __init__(self, design: Design) -> None:
        self.pipe = building.build_pipe(design)
        self.wall = building.build_wall(design)
        self.slugs = building.slugs_at_rest(design, self.pipe)
        self.nows = np.zeros(len(self.slugs), CONDITION)
        self.evaporator_k = self.condenser_k = building.cold_end(design).kelvin
        self.wall_k = np.full(len(self.wall.heated_m), self.condenser_k)
        self.fluid = tabulate(FLUIDS[design.fluid])
        self.time_s = self.out_j = 0.0
        self.joins = self.splits = 0
        self.limit: Limit | None = None
        """Set once the pipe has left what slugs and plugs can describe. It then stands still."""
        self._critical_k = FLUIDS[design.fluid].critical.kelvin
        self.step_s = min(design.step_s, self.wall.longest_step_s)
        share = building.liquid_share(design)
        if min(share, 1 - share) * self.pipe.loop_m < self.pipe.shortest_m:
            self.limit = "flooded" if share > 0.5 else "dry"

    @property
    def mass_kg(self) -> float:
        return float(self.slugs["kg"].sum() + self.slugs["plug_kg"].sum())

    @property
    def energy_j(self) -> float:
        """Internal, of the fluid and the wall."""
        liquid_j = (self.slugs["kg"] @ self.slugs["node_j_per_kg"]).sum() / building.NODES
        wall_j = self.wall.cell_j_per_k @ self.wall_k
        return float(liquid_j + self.slugs["plug_j"].sum() + wall_j)

    def vapour_mean(self, name: str) -> float:
        return float(self.nows["plug_m"] @ self.nows[name] / self.nows["plug_m"].sum())

    def advance(self, until_s: float) -> None:
        for _ in range(_MOST_REARRANGEMENTS):
            if self.limit:
                return
            state, span_s = (self.slugs, self.nows, self.wall_k), (self.time_s, until_s)
            halt, index, self.time_s, out_j, self.evaporator_k, self.condenser_k = stepping.advance(
                self.pipe, self.wall, self.fluid, *state, span_s, self.step_s
            )
            self.out_j += out_j
            if self.vapour_mean("plug_saturation_k") > TOP_OF_DOME * self._critical_k:
                is_full = self.nows["plug_m"].sum() < _LEAST_VAPOUR_SHARE * self.pipe.loop_m
                self.limit = "flooded" if is_full else "supercritical"
            elif self.evaporator_k > _DRY_CRITICAL_TEMPERATURES * self._critical_k:
                self.limit = "dry"
            elif halt == Halt.ON_TIME:
                return
            elif halt == Halt.STALLED:
                break
            else:
                self._rearrange(halt, index)
        self.limit = "stalled"

    def _rearrange(self, halt: Halt, index: int) -> None:
        if halt == Halt.SPLIT:
            seed_m = stepping.SEED_LENGTHS * self.pipe.shortest_m
            self.slugs = rearranging.split(self.slugs, self.nows, index, seed_m)
            self.splits += 1
        elif len(self.slugs) > 1:
            self.slugs = rearranging.join(self.slugs, self.nows, index)
            self.joins += 1
        else:
            self.limit = "flooded" if self.nows["length_m"][0] > self.pipe.shortest_m else "dry"
            return
        self.nows = np.zeros(len(self.slugs), CONDITION)
