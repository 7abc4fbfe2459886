"""`rigctl off` on a heating engine in real time, over `python -c "import zmq"`."""

import random
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path

import rigctl
from benchmarks import Figure

_ROUNDS = 15


def _wall_s(*arguments: str) -> float:
    began_s = time.perf_counter()
    subprocess.run([sys.executable, *arguments], check=True, capture_output=True)
    return time.perf_counter() - began_s


def _ratios(simulation: str, folder: Path) -> list[float]:
    generator, ratios = random.Random(0), []
    _wall_s("-m", "rigctl", "start", simulation, "--out", str(folder))
    try:
        for _ in range(_ROUNDS):
            with rigctl.connect() as rig:
                rig.set_powers({"H1": 0.1})
                bare_s = _wall_s("-c", "import zmq")
                time.sleep(0.5 + generator.random() / 2)  # to any moment of a block
                ratios.append(_wall_s("-m", "rigctl", "off") / bare_s)
    finally:
        _wall_s("-m", "rigctl", "stop")
    return ratios


def measure() -> Iterator[Figure]:
    for simulation in ("--sim", "--sim-wire"):
        with tempfile.TemporaryDirectory() as folder:
            ratios = _ratios(simulation, Path(folder))
        median = statistics.median(ratios)
        yield Figure(f"{simulation}, the median of {_ROUNDS}", median, "x", at_most=5)
        yield Figure(f"{simulation}, the worst", max(ratios), "x")
