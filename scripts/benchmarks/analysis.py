"""The analysis of a 39 h ramp, and of one ten times as long, beside the bare cost of its spectra.

The long runs repeat the settled part of each step of a short simulated ramp. The longer takes
3 GB of the temporary folder. Each figure is that of a whole process, its imports included.
"""

import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

import numpy as np
import psutil

import rigctl
from benchmarks import Figure
from rigctl.store.hdf5_writer import write_run
from rigctl.store.records import TIME, Chunk
from rigctl.store.run_reader import contents_of

_STEP_S, _TILE_S, _RATE_HZ = 2000, 50, 50
_LONGER = 10
_RAMP = f"""
[[step]]
kind = "ramp"
heaters = ["H1", "H3", "H5"]
from_w = 0.0
to_w = 0.24
points = 35
back = true
duration_s = {2 * _TILE_S}
"""

# Every channel read once, and a spectrum of each temperature and pressure in each settled part.
_BARE = """
import h5py, numpy
from scipy.signal import welch
with h5py.File(sys.argv[1], rdcc_nbytes=2**18) as file:
    series = [(each, each.attrs["units"]) for each in file["data"].values()]
    for step in file["steps"][:]:
        first, end = round(50 * step["start_s"]), round(50 * step["end_s"])
        read = [(dataset[first:end], units) for dataset, units in series]
        rows = numpy.array([values for values, units in read if units in ("K", "kPa")])
        welch(rows[:, rows.shape[1] // 2 :], 50, nperseg=2**14)
"""
_ANALYZE = """
from rigctl.cli import main
main(["analyze", *sys.argv[1:]])
"""
_TIMED = "import atexit, sys, time; atexit.register(lambda: print(time.process_time()))"


class _Cost(NamedTuple):
    cpu_s: float
    memory_mb: float


def measure() -> Iterator[Figure]:
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        short = _simulated_ramp(folder)
        ramp, csv = _tiled(short, folder / "ramp.h5", 1), ("--csv", folder / "steps.csv")
        bare, table = _cost(_BARE, ramp), _cost(_ANALYZE, ramp, *csv)
        yield Figure("39 h: reading and spectra alone, CPU", bare.cpu_s, "s")
        yield Figure("39 h: analyze --csv, CPU", table.cpu_s, "s")
        yield Figure("39 h: analyze --csv, over the bare", table.cpu_s / bare.cpu_s, "×", at_most=3)
        yield Figure("39 h: analyze --csv, peak memory", table.memory_mb, "MB", at_most=300)
        page = _cost(_ANALYZE, ramp, *csv, "--report", folder / "report.html")
        yield Figure("39 h: with --report, over the bare", page.cpu_s / bare.cpu_s, "×")
        yield Figure("39 h: with --report, peak memory", page.memory_mb, "MB", at_most=300)
        longer = _cost(_ANALYZE, _tiled(short, folder / "longer.h5", _LONGER), *csv)
        growth = longer.cpu_s / table.cpu_s
        yield Figure("390 h: analyze --csv, over 39 h", growth, "×", at_most=_LONGER)
        yield Figure("390 h: analyze --csv, peak memory", longer.memory_mb, "MB", at_most=300)


def _simulated_ramp(folder: Path) -> rigctl.Run:
    campaign = folder / "ramp.toml"
    campaign.write_text(_RAMP, encoding="utf-8")
    with rigctl.simulate(out=folder / "short") as rig:
        rig.run_campaign(campaign)
    return rigctl.open_run(folder / "short")


def _tiled(short: rigctl.Run, path: Path, repeats: int) -> Path:
    contents, rows = contents_of(short), short.steps * repeats

    def chunks() -> Iterator[Chunk]:
        for number, row in enumerate(rows):
            from_s = float(row["steady_from_s"] or 0)
            tile = short.read(None, from_s, from_s + _TILE_S)
            chunk = {f"data/{k}": np.resize(v, _STEP_S * _RATE_HZ) for k, v in tile.items()}
            yield chunk | {TIME: number * _STEP_S + np.arange(_STEP_S * _RATE_HZ) / _RATE_HZ}

    steps = [
        row
        | {"index": n, "start_s": n * _STEP_S, "end_s": (n + 1) * _STEP_S}
        | {"steady_from_s": (n + 0.5) * _STEP_S}
        for n, row in enumerate(rows)
    ]
    series = {path: each for path, each in contents.series.items() if path.startswith("data/")}
    write_run(path, replace(contents, series=series, steps=steps), chunks())
    return path


def _cost(code: str, *arguments: str | Path) -> _Cost:
    command = [sys.executable, "-c", _TIMED + code, *map(str, arguments)]
    with tempfile.TemporaryFile() as output:
        process = subprocess.Popen(command, stdout=output, stderr=subprocess.DEVNULL)
        watched, peak_bytes = psutil.Process(process.pid), 0
        while process.poll() is None:
            with suppress(psutil.Error):  # on Windows, the interpreter is a launcher's child
                family = [watched, *watched.children()]
                peak_bytes = max(peak_bytes, *(each.memory_info().rss for each in family))
            time.sleep(0.05)
        if process.returncode:
            raise RuntimeError(f"exit status {process.returncode} from {arguments}")
        output.seek(0)
        return _Cost(float(output.read().split()[-1]), peak_bytes / 1e6)
