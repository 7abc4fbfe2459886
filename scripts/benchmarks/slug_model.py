"""The slug model's case 7: the compiled loop beside the same equations in numpy under RK45."""

import time
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from benchmarks import Figure
from benchmarks._slug_equations import Equations
from rigctl.slug_model.cases import CASES
from rigctl.slug_model.prediction import run
from rigctl.slug_model.tube_loop import Loop

_PIPE_S, _STRETCH_S, _STRETCHES = 6.0, 0.03, 12
_ODE45_TOLERANCE = 1e-3


class Race(NamedTuple):
    compiled_s: float
    rk45_s: float
    wall_apart_k: float
    slugs_apart_m: float


def measure() -> Iterator[Figure]:
    design = CASES[7].design(duration_s=_PIPE_S)
    start_s = time.process_time()
    run(CASES[7].design(duration_s=0.1))
    ready_s = time.process_time()
    run(design)
    yield Figure("load and tabulate, and compile if not cached (CPU)", ready_s - start_s, "s")
    yield Figure("case 7, 6 s of pipe time (CPU)", time.process_time() - ready_s, "s", at_most=30)

    loop, races = Loop(design), []
    for start_s in np.linspace(0, _PIPE_S, _STRETCHES, endpoint=False):
        loop.advance(max(start_s, loop.time_s))
        races.append(_race(loop))
    compiled_s, rk45_s, wall_k, slugs_m = np.transpose(races)
    raced_s = _STRETCHES * _STRETCH_S
    yield Figure("compiled: CPU for a second of pipe time", compiled_s.sum() / raced_s, "s")
    yield Figure("numpy under RK45: the same", rk45_s.sum() / raced_s, "s")
    ratio = rk45_s.sum() / compiled_s.sum()
    yield Figure(f"speed-up over {_STRETCHES} stretches of the run", ratio, "times", at_least=30)
    yield Figure("speed-up in the worst stretch", (rk45_s / compiled_s).min(), "times")
    yield Figure("largest difference in a wall temperature", 1e3 * wall_k.max(), "mK", at_most=20)
    yield Figure("largest difference in a slug's position", 1e3 * slugs_m.max(), "mm", at_most=1)


def _race(loop: Loop) -> Race:
    """From one state, over the next stretch in which no slugs join or split."""
    while True:
        equations, rearranged = Equations(loop), loop.joins + loop.splits
        start_s = time.process_time()
        loop.advance(loop.time_s + _STRETCH_S)
        between_s = time.process_time()
        if loop.joins + loop.splits == rearranged:
            theirs = equations.solve(loop.time_s, _ODE45_TOLERANCE)
            return Race(
                between_s - start_s,
                time.process_time() - between_s,
                np.abs(theirs.wall_k - loop.wall_k).max(),
                np.abs(theirs.slugs["centre_m"] - loop.slugs["centre_m"]).max(),
            )
