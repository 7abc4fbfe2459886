"""Every shipped campaign to its end."""

import math
import tempfile
from collections.abc import Iterator
from pathlib import Path

import numpy as np

import rigctl
from benchmarks import Figure
from benchmarks._rigs import run_campaign

_OPTIONS = {
    "ramp": [],
    "ramp-settling": [],
    "ramp-top": [],
    "ramp-all": [],
    "sine-sweep": [],
    "held-condenser": ["--rig", "php-1000"],
    "uneven-loads": ["--rig", "php-1000"],
    "cooldown": ["--start", "warm"],
    "current-steps": [],
    "ccpl-start-up": ["--start", "warm"],
    "ccpl-power-cycling": [],
    "ccpl-high-power": [],
    "ccpl-held-reservoir": [],
}
# The dissertation's table 5-1, which is rounded to 1 mW.
_SINE_POWERS_W = [0.010, 0.031, 0.066, 0.114, 0.177, 0.253, 0.344, 0.448]


def _steady_means(run: rigctl.Run) -> Iterator[dict[str, float]]:
    for step in run.steps:
        data = run.read(None, float(step["steady_from_s"] or 0), float(step["end_s"] or math.inf))
        yield {name: float(values.mean(dtype=np.float64)) for name, values in data.items()}


def measure() -> Iterator[Figure]:
    with tempfile.TemporaryDirectory() as folder:
        runs = {}
        for name, options in _OPTIONS.items():
            runs[name] = run = rigctl.open_run(run_campaign(name, Path(folder), *options).path)
            faults = sum(event.kind in ("alarm", "trip", "gap") for event in run.events)
            faults += sum(step["status"] not in ("done", "stopped") for step in run.steps)
            hours = f"{run.duration_s / 3600:.1f} h"
            yield Figure(f"{name} ({hours}): alarms and unfinished steps", faults, at_most=0)
        carried_w = float(runs["ccpl-high-power"].attributes["greatest_load_w"])
        yield Figure(
            "the greatest load that the loop carried", carried_w, "W", at_least=9, at_most=12
        )
        powers_w = np.reshape([means["H1"] for means in _steady_means(runs["sine-sweep"])], (8, -1))
        error_mw = np.abs(powers_w.T - _SINE_POWERS_W).max() * 1000
        yield Figure("the worst sine's mean power, against the table", error_mw, "mW", at_most=1)
