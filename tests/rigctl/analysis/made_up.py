"""Runs whose every sample is known, laid out as an imported archive is."""

import math

import numpy as np

from rigctl import open_run
from rigctl.analysis.run_analysis import analyse_run
from rigctl.common.events import Event
from rigctl.rig.rig_files import load_rig
from rigctl.store.hdf5_writer import write_run
from rigctl.store.records import Contents, Source

STEP_S = 200
AREA_M2 = 14 * math.pi * 0.5e-3**2 / 4
_UNITS = {"T": "K", "P": "kPa", "H": "W", "Q": "W"}


def loaded(power_w=0.1, delta_t_k=0.5, **others):
    """PHP1 with its bottom heater on."""
    return {"T1": 4.0, "T10": 4.0 + delta_t_k, "H1": power_w} | others


def made_up_run(
    path,
    steps,
    *,
    rig="php-300",
    rate_hz=1,
    rows=None,
    lost=None,
    attributes=None,
    notes=(),
    step_s=STEP_S,
):
    """Each step gives every channel as a level, or as a function of the time within the step."""
    within_s = np.arange(round(step_s * rate_hz)) / rate_hz
    columns = {"time": np.concatenate([within_s + n * step_s for n in range(len(steps))])}
    for name in steps[0]:
        levels = (each[name](within_s) if callable(each[name]) else each[name] for each in steps)
        columns[name] = np.concatenate([np.broadcast_to(x, len(within_s)) for x in levels]) * 1.0
    if lost:
        kept = (columns["time"] < lost[0]) | (columns["time"] >= lost[1])
        columns = {name: values[kept] for name, values in columns.items()}
    table = [
        {"index": n, "start_s": n * step_s, "end_s": (n + 1) * step_s, "status": "done"} | more
        for n, more in enumerate([{}] * len(steps) if rows is None else rows)
    ]
    sources = {}
    if rig:
        texts = load_rig(rig).sources
        sources = {f"curves/{k}": Source(f"curves/{k}", v, k) for k, v in texts.curves.items()}
        sources["rig"] = Source("rig", texts.text, "rig.toml")
    contents = Contents(
        {"sample_rate_hz": rate_hz, "simulated": False} | (attributes or {}),
        {f"data/{name}": {"units": _UNITS.get(name[0], "s")} for name in columns},
        table,
        [Event(0.0, "note", text) for text in notes],
        sources,
        len(steps) * step_s,
    )
    write_run(path, contents, [{f"data/{name}": values for name, values in columns.items()}])
    return open_run(path)


def ramp(conductances_w_per_k, loads_w, **others):
    return [loaded(q, q / g, **others) for g, q in zip(conductances_w_per_k, loads_w, strict=True)]


def section_results(run, row):
    """Each section's result in one step of a run."""
    step = next(each for each in analyse_run(run).steps if each.row == row)
    return [each.result for each in step.sections.values()]
