"""`ramp-settling` on seeded rough rigs, against the plant's true conductance."""

import math
import re
import tempfile
from collections.abc import Iterator
from functools import partial
from pathlib import Path
from typing import NamedTuple

import numpy as np

from benchmarks import Figure
from rigctl import Connection, open_run
from rigctl.analysis.run_analysis import analyse_run
from rigctl.api.in_process import InProcessTransport
from rigctl.client.engine_client import Client
from rigctl.common.parallel import in_order
from rigctl.hardware import build_world, stand_ins
from rigctl.hardware.simulated import plant_settings
from rigctl.protocol.launch import Launch
from rigctl.protocol.simulation import Simulation
from rigctl.rig.rig import Rig
from rigctl.rig.rig_files import find_rig, load_rig
from rigctl.thermometry.in_place import RIG_FILE, calibrate_run
from sim_hw.plants.heat_pipe import HeatPipeSettings
from sim_hw.plants.section import Section

_RIGS = ("php-300", "php-1000")
_FIXED_RAMP_S, _LEAST_LOAD_W, _HYSTERESIS = 70 * 2000, 0.02, 0.1


class Outcome(NamedTuple):
    """One rig's ramp."""

    duration_s: float
    points: list[tuple[float, float, float, bool]]
    """The load, the conductance's error and uncertainty as shares, and whether it is flagged."""
    peak_u_shares: list[float]
    hysteresis_found: list[bool]


def record(
    rig: Rig,
    true_rig: Rig,
    simulation: Simulation,
    campaign: str,
    folder: Path,
    *,
    nulls: bool = False,
) -> Path:
    """The engine goes by `rig`, and the plant is built from `true_rig`."""
    folder.mkdir()
    launch = Launch(rig=rig.sources, folder=folder, simulation=simulation)
    instruments = stand_ins(rig, simulation, build_world(true_rig, simulation))
    transport = InProcessTransport(rig, launch, instruments, keep=True)
    with Connection(Client(transport)) as connection:
        if nulls:
            connection.null_offsets()
        connection.run_campaign(campaign)
    assert transport.sealed
    return transport.sealed


def judge(path: Path, true_rig: Rig) -> Outcome:
    run, settings = open_run(path), plant_settings(true_rig)
    assert isinstance(settings, HeatPipeSettings)
    analysis, parasitic_w = analyse_run(run), float(run.attributes.get("parasitic_w", 0.0))
    assert analysis.rig
    points = []
    for name, heater in zip(settings.section, ("H1", "H3", "H5"), strict=True):
        plant = Section(
            settings.section[name], settings.best_fill_percent, settings.hysteresis_share
        )
        stated_ohm, true_ohm = (
            r.file.heater[heater].resistance_ohm for r in (analysis.rig, true_rig)
        )
        for step in analysis.steps:
            asked_w, result = float(step.row[f"{heater}_w"] or 0), step.sections[name].result
            true_w = asked_w * stated_ohm / true_ohm + parasitic_w
            plant.follow(true_w, math.inf)
            true_w_per_k, found = plant.w_per_k(true_w)[0], result.conductance_w_per_k
            if asked_w:
                error, u = (found.value - true_w_per_k, found.u) if found else (math.nan, math.nan)
                points.append((asked_w, error / true_w_per_k, u / true_w_per_k, bool(result.flags)))
    peaks = (curve.peak.conductance_w_per_k for curve in analysis.curves if curve.peak)
    found_ones = [bool(each.hysteresis and each.hysteresis.is_found) for each in analysis.curves]
    return Outcome(run.duration_s, points, [each.u / each.value for each in peaks], found_ones)


def ramp(kind: str, seed: int, folder: Path) -> tuple[Path, Rig]:
    random = np.random.default_rng(seed)
    text = find_rig(_RIGS[seed % len(_RIGS)]).read_text(encoding="utf-8")
    simulation = Simulation(speed=math.inf, seed=seed, rough=kind != "tail")
    keys = {
        "tail": f"slow_share = {random.uniform(0, 0.3)}\nslow_s = {random.uniform(300, 1500)}\n",
        "calibrated": f"hysteresis_share = {_HYSTERESIS}\n",
    }
    text = text.replace("[simulation]\n", f"[simulation]\n{keys.get(kind, '')}")
    rig = true_rig = _rig_of(text, folder / "rig.toml")
    if kind == "calibrated":  # its heaters are as far from 50 ohms as the rig file allows for
        text = re.sub(r"(?<=resistance_ohm = )50.0", lambda _: str(random.normal(50, 0.5)), text)
        true_rig = _rig_of(text, folder / "true.toml")
        run = open_run(record(rig, true_rig, simulation, "calibration", folder / "calibration"))
        for name, content in calibrate_run(run, extend=True).files().items():
            (folder / name).write_text(content, encoding="utf-8")
        rig = load_rig(folder / RIG_FILE)
    nulls = kind == "calibrated"
    return record(
        rig, true_rig, simulation, "ramp-settling", folder / "ramp", nulls=nulls
    ), true_rig


def figures(kind: str, outcomes: list[Outcome]) -> Iterator[Figure]:
    load_w, error, u, flagged = np.array([each for o in outcomes for each in o.points]).T
    error, is_judged = np.abs(error), load_w >= _LEAST_LOAD_W
    is_used, is_given = is_judged & (flagged == 0), np.isfinite(error)
    longest = max(each.duration_s for each in outcomes) / _FIXED_RAMP_S
    yield Figure(f"{kind}: the longest ramp, over the fixed one", longest, "x", at_most=1 / 3)
    yield Figure(
        f"{kind}: the median ramp", float(np.median([o.duration_s for o in outcomes])) / 3600, "h"
    )
    yield Figure(
        f"{kind}: unflagged, from 0.02 W", 100 * is_used.sum() / is_judged.sum(), "%", at_least=80
    )
    covered = 100 * np.mean(error[is_given] <= 2 * u[is_given])
    if kind == "tail":
        yield Figure(f"{kind}: the worst conductance", 100 * error[is_judged].max(), "%", at_most=2)
    elif kind == "rough":
        beyond = np.sum(is_used & (error > np.maximum(0.02, 2 * u)))
        yield Figure(f"{kind}: unflagged, yet off by 2 % and by 2u", beyond, at_most=0)
        yield Figure(f"{kind}: within 2u, with exact heaters", covered, "%")
    else:
        yield Figure(f"{kind}: within 2u", covered, "%", at_least=90, at_most=99)
        median = np.median([share for each in outcomes for share in each.peak_u_shares])
        yield Figure(f"{kind}: the median u at the peak", 100 * float(median), "%", at_most=3)
    if kind == "calibrated":
        found = 100 * np.mean([all(each.hysteresis_found) for each in outcomes])
        yield Figure(
            f"{kind}: 10 % of hysteresis found in every section", float(found), "%", at_least=90
        )
    else:
        claimed = 100 * np.mean([any(each.hysteresis_found) for each in outcomes])
        yield Figure(f"{kind}: hysteresis claimed in any section", float(claimed), "%", at_most=5)


def measure(rigs: int = 100) -> Iterator[Figure]:
    for kind in ("rough", "tail", "calibrated"):
        yield from figures(kind, in_order(partial(_outcome, kind), range(rigs)))


def _outcome(kind: str, seed: int) -> Outcome:
    with tempfile.TemporaryDirectory() as folder:
        return judge(*ramp(kind, seed, Path(folder)))


def _rig_of(text: str, path: Path) -> Rig:
    path.write_text(text, encoding="utf-8")
    return load_rig(path)
