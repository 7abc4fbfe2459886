"""The condenser's PID, by 5 s means of T1: the worst of six setpoints, each on a rough rig."""

import tempfile
from collections.abc import Iterator
from pathlib import Path

import numpy as np

import rigctl
from benchmarks import Figure
from benchmarks._rigs import BOTTOM, edited_rig
from rigctl.common.readings import Floats
from rigctl.settling.repair import with_gaps_filled, without_spikes

_SETPOINTS_K = (3.8, 4.0, 4.2, 4.5, 4.7, 4.9)
_FEED_FORWARD = 'feed_forward = ["H1", "H2", "H3", "H4", "H5", "H6"]'


def _simulate(path: Path, setpoint_k: float, out: str | None = None) -> rigctl.Connection:
    return rigctl.simulate(path, out=out, rough=True, seed=_SETPOINTS_K.index(setpoint_k))


def _errors_mk(path: Path, setpoint_k: float, gains: rigctl.Gains | None) -> tuple[Floats, Floats]:
    """Over the 100 s before a load step, and the 150 s after it."""
    with tempfile.TemporaryDirectory() as folder:
        with _simulate(path, setpoint_k, out=folder) as rig:
            rig.hold(setpoint_k)
            rig.wait(5)
            if gains:
                rig.set_gains(gains)
            rig.wait(250)
            # The condenser's own joint takes the last few percent of H7's authority.
            load_w = min(0.4, 0.93 * rig.status().commanded_w["H7"])
            rig.set_powers(dict.fromkeys(BOTTOM, load_w / 3))
            step_s = rig.time_s
            rig.wait(150)
        kelvin = rigctl.open_run(rig.path).read(["T1"], step_s - 100)["T1"].astype(float)
    kelvin = without_spikes(with_gaps_filled(kelvin[: 50 * 250], 0.001))
    errors_mk = np.abs(kelvin.reshape(-1, 250).mean(axis=1) - setpoint_k) * 1000
    return errors_mk[:20], errors_mk[20:]


def _autotuned(path: Path, setpoint_k: float) -> rigctl.Gains:
    with _simulate(path, setpoint_k) as rig:
        rig.hold(setpoint_k)
        return rig.autotune()


def _figures(name: str, scale: float, *, tuned: bool) -> Iterator[Figure]:
    rms_mk, late_mk, ratios = [], [], []
    with tempfile.TemporaryDirectory() as folder:
        path = edited_rig(Path(folder), "best_fill_", f"heat_capacity_scale = {scale}\nbest_fill_")
        plain = path.with_stem("plain")
        plain.write_text(path.read_text("utf-8").replace(_FEED_FORWARD, ""), encoding="utf-8")
        for setpoint_k in _SETPOINTS_K:
            gains = _autotuned(path, setpoint_k) if tuned else None
            before_mk, after_mk = _errors_mk(path, setpoint_k, gains)
            rms_mk.append(np.sqrt(np.mean(before_mk**2)))
            late_mk.append(after_mk[11:].max())
            ratios.append(after_mk.max() / _errors_mk(plain, setpoint_k, gains)[1].max())
    yield Figure(f"{name}: holding, rms", max(rms_mk), "mK", at_most=2)
    yield Figure(f"{name}: from 55 s after a load step", max(late_mk), "mK", at_most=5)
    yield Figure(f"{name}: peak with feed-forward over without", max(ratios), "x", at_most=0.5)


def measure() -> Iterator[Figure]:
    yield from _figures("shipped gains", 1.0, tuned=False)
    for name, scale in (("1/3", 1 / 3), ("1", 1.0), ("3", 3.0)):
        yield from _figures(f"autotuned, capacity x {name}", scale, tuned=True)
