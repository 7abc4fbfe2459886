"""The compiled loop. Speeds step first and positions follow, so the step adds no damping."""

from enum import IntEnum
from typing import Any

import numpy as np

from rigctl.slug_model import balances, compiling, transfer
from rigctl.slug_model.conditions import measure_plug, measure_slug
from rigctl.slug_model.pipe import NODES, Pipe, Records, Wall
from rigctl.slug_model.properties import Floats, Properties

SEED_LENGTHS = 2
"""A new plug's length, in the pipe's shortest lengths."""

_SHORTEST_STEP_S = 1e-8


class Halt(IntEnum):
    """The reason why the compiled loop returned."""

    ON_TIME = 0
    JOIN = 1
    SPLIT = 2
    STALLED = 3


@compiling.inner
def _due(pipe: Pipe, nows: Records) -> tuple[Halt, int]:
    """Any rearrangement that is due: the plug to join across, or the slug to split."""
    for index in range(len(nows)):
        now, behind = nows[index], nows[index - 1]
        if now.plug_m < pipe.shortest_m:
            return Halt.JOIN, index
        if now.length_m < pipe.shortest_m:
            return Halt.JOIN, index if now.plug_m <= behind.plug_m else (index - 1) % len(nows)
        can_lend = max(now.plug_m, behind.plug_m) > 2 * SEED_LENGTHS * pipe.shortest_m
        if now.length_m > pipe.longest_m and now.boiling_w_per_k > 0 and can_lend:
            return Halt.SPLIT, index
    return Halt.ON_TIME, 0


@compiling.inner
def _step(pipe: Pipe, slugs: Records, nows: Records, rates: Records, step_s: float) -> None:
    for index in range(len(slugs)):
        slugs[index].speed_m_per_s += step_s * rates[index].speed_m_per_s
    balances.move(pipe, slugs, nows, rates)
    for index in range(len(slugs)):
        slug, rate = slugs[index], rates[index]
        slug.centre_m += step_s * rate.centre_m
        before_kg = slug.kg
        slug.kg += step_s * rate.kg
        slug.plug_kg += step_s * rate.plug_kg
        slug.plug_j += step_s * rate.plug_j
        weight_s = step_s * before_kg / slug.kg  # so that mass times energy steps exactly
        for node in range(NODES):
            slug.node_j_per_kg[node] += weight_s * rate.node_j_per_kg[node]


def _compile(fingerprint: int) -> Any:
    def advance(
        pipe: Pipe,
        wall: Wall,
        fluid: Properties,
        slugs: Records,
        nows: Records,
        wall_k: Floats,
        span_s: tuple[float, float],
        longest_step_s: float,
    ) -> tuple[Halt, int, float, float, float, float]:
        """Step to the span's end, or until the slugs need rearranging. `nows` is left true.

        Gives why and where it halted, the time, the joules to the cooler, and the temperatures
        of the evaporator and the condenser.
        """
        _ = fingerprint  # what a function closes over is part of its key in numba's cache
        time_s, end_s = span_s
        rates, wall_w, out_j = np.empty_like(slugs), np.empty_like(wall_k), 0.0
        while True:
            for index in range(len(slugs)):
                measure_slug(pipe, fluid.liquid, slugs[index], nows[index])
            for index in range(len(slugs)):
                measure_plug(pipe, fluid.vapour, slugs, nows, index)
            hot_k, cold_k, out_w = transfer.heat_wall(wall, wall_k, wall_w, time_s)
            transfer.exchange(pipe, wall, fluid, slugs, nows, wall_k, wall_w)
            halt, index = _due(pipe, nows)
            if halt != Halt.ON_TIME or time_s >= end_s:
                return halt, index, time_s, out_j, hot_k, cold_k
            balances.accelerate(pipe, slugs, nows, rates)
            balances.share_mass_and_energy(pipe, fluid.dome, slugs, nows, rates)
            fastest_per_s = balances.fastest_per_s(pipe, fluid.dome, slugs, nows, rates)
            if not (fastest_per_s * _SHORTEST_STEP_S < 1 and np.isfinite(hot_k + out_w)):
                return Halt.STALLED, 0, time_s, out_j, hot_k, cold_k
            steps = np.ceil((end_s - time_s) * max(fastest_per_s, 1 / longest_step_s) - 1e-6)
            step_s = (end_s - time_s) / max(steps, 1.0)
            _step(pipe, slugs, nows, rates, step_s)
            for cell in range(len(wall_k)):
                wall_k[cell] += step_s * wall_w[cell] / wall.cell_j_per_k[cell]
            out_j += step_s * out_w
            time_s = time_s + step_s if steps > 1 else end_s

    return compiling.entry(advance)


advance = _compile(compiling.fingerprint())
