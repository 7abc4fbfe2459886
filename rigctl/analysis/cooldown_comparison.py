"""An earlier run's cooldown, and how to line it up with the present one."""

import math

import numpy as np

from rigctl.analysis.binning import sample_means
from rigctl.common.errors import InputError
from rigctl.common.readings import Floats
from rigctl.store.run_reader import Run

_POINTS = 1000

Curve = tuple[Floats, Floats]
"""Seconds and kelvin."""


def read_cooldown(run: Run, rate_hz: float, sensor: str, base_k: float) -> Curve:
    """Up to a little after the run first got cold."""
    each = max(round(rate_hz * min(run.duration_s / _POINTS, 60)), 1)
    tables = list(sample_means(run, [sensor], 0, math.inf, each, rate_hz))
    time_s, kelvins = np.hstack(tables) if tables else np.empty((2, 0))
    if not (kelvins > 2 * base_k).any():
        raise InputError(f"{run.path}: holds no cooldown: {sensor} is never above {2 * base_k:g} K")
    cold_s = time_s[(kelvins < 1.1 * base_k) & (time_s > time_s[np.nanargmax(kelvins)])]
    kept = time_s <= (1.05 * cold_s[0] if len(cold_s) else math.inf)
    return time_s[kept], kelvins[kept]


def lead_s(now: Curve, earlier: Curve) -> float:
    """What to add to the earlier times, so that both start to fall from the same temperature."""
    if np.isnan(now[1]).all():
        return 0.0
    shared_k = 0.98 * min(np.nanmax(now[1]), np.nanmax(earlier[1]))
    passed_s = []
    for time_s, kelvins in (now, earlier):
        below = time_s[(kelvins <= shared_k) & (time_s >= time_s[np.nanargmax(kelvins)])]
        passed_s.append(below[0] if len(below) else time_s[-1])
    return float(passed_s[0] - passed_s[1])
