"""The steps of a run at which all thermometers should agree: steady, and with no load."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from rigctl.common.readings import Floats
from rigctl.rig.rig import Rig
from rigctl.store.records import Cell
from rigctl.store.run_reader import Run
from rigctl.thermometry.raw import has_signal, raw_series

_LONGEST_WINDOW_S, _SHORTEST_WINDOW_S = 900.0, 5.0
_LEAST_VALID_SHARE = 0.9
_GREATEST_LOAD_W = 1e-5
_GREATEST_DRIFT = 1e-3  # of the temperature, between the two halves of a window


@dataclass(frozen=True)
class Plateaus:
    """The mean readings at each steady, unloaded step of a calibration run."""

    kelvin: Floats
    """By the reference."""
    readings: dict[str, Floats]
    """Ohms or volts, and NaN where a sensor had no signal."""
    left_out: list[str]
    """Which steps were not used, and why."""


class _UnusableError(Exception):
    """The error for a step that cannot be used for calibration. Its text says why."""


def find_plateaus(run: Run, rig: Rig, reference: str, sensors: Sequence[str]) -> Plateaus:
    kelvin, readings = [], []
    left_out: dict[str, list[str]] = {}
    for step in run.steps:
        if step["status"] != "done" or step.get("kind") == "null":
            continue
        try:
            reference_k, means = _measure(run, rig, step, reference, sensors)
        except _UnusableError as cause:
            left_out.setdefault(str(cause), []).append(str(step["index"]))
        else:
            kelvin.append(reference_k)
            readings.append(means)
    return Plateaus(
        np.array(kelvin),
        {name: np.array([means[name] for means in readings]) for name in sensors},
        [f"Left out step {', '.join(steps)}: {cause}." for cause, steps in left_out.items()],
    )


def _measure(
    run: Run, rig: Rig, step: Mapping[str, Cell], reference: str, sensors: Sequence[str]
) -> tuple[float, dict[str, float]]:
    start_s, end_s = float(step["start_s"] or 0), float(step["end_s"] or 0)
    start_s = max((start_s + end_s) / 2, end_s - _LONGEST_WINDOW_S)
    if end_s - start_s < _SHORTEST_WINDOW_S:
        raise _UnusableError("too short")
    if start_s < float(run.attributes.get("offsets_nulled_s", 0)):
        raise _UnusableError("before the offsets were nulled")
    holding = {loop.heater for loop in rig.file.loop.values()}
    loads = [f"commanded/{name}" for name in rig.file.heater if name not in holding]
    raw = [path for name in sensors for path in raw_series(rig, name)]
    data = run.read([reference, *loads, *raw], start_s, end_s)
    if any((data[load] > _GREATEST_LOAD_W).any() for load in loads):
        raise _UnusableError("under load")
    is_valid = np.isfinite(data[reference])
    least = _LEAST_VALID_SHARE * (end_s - start_s) * float(run.attributes["sample_rate_hz"])
    if is_valid.sum() < least:
        raise _UnusableError(f"{reference} was not valid")
    # Logarithms are averaged, since a resistor is nearly straight in them: ripple leaves no bias.
    log_kelvin = np.log(data[reference][is_valid].astype(np.float64))
    earlier, later = np.array_split(log_kelvin, 2)
    if abs(later.mean() - earlier.mean()) > _GREATEST_DRIFT:
        raise _UnusableError(f"{reference} was still drifting")
    means = {}
    for name in sensors:
        volts, offset_v, current_a, status = (data[path] for path in raw_series(rig, name))
        used = is_valid & has_signal(status)
        signal = volts[used].astype(np.float64) - offset_v[used]
        readings = signal / current_a[used] if rig.curves[name].unit == "ohm" else signal
        is_usable = used.sum() >= least and readings.min() > 0
        means[name] = math.exp(np.log(readings).mean()) if is_usable else math.nan
    return math.exp(log_kelvin.mean()), means
