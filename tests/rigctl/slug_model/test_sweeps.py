import csv
import json
from pathlib import Path

import pytest

from rigctl.slug_model import sweeps
from rigctl.slug_model.prediction import predict, summarise
from tests.clusters import local_cluster
from tests.support import write

FIXED = {"condenser_k": 3.8, "duration_s": 0.1}
SWEEP = ("model-sweep", "--out", "out", "--condenser-k", 3.8, "--duration-s", 0.1)
LOADS = {"load_w": [0.01, 0.02, 0.03]}


def test_a_grid_over_load_fill_length_and_turns_runs_on_a_cluster(terminal):
    grid = ("load-w=0.01:0.02:2", "fill=40,60", "adiabatic-m=0.1,0.2", "tubes=2:4:2")
    with local_cluster() as address:
        options = [part for each in grid for part in ("--over", each)]
        rows = json.loads(terminal(*SWEEP, *options, "--cluster", address, "--json").out)
    alone = predict(load_w=0.02, fill_percent=60, adiabatic_m=0.2, tubes=4, **FIXED)
    assert len({row["t_evap_k"] for row in rows}) == 16
    assert rows[-1]["t_evap_k"] == alone.summary.t_evap_k
    with Path("out/sweep.csv").open(encoding="utf-8") as file:
        assert [float(row["t_evap_k"]) for row in csv.DictReader(file)] == [
            row["t_evap_k"] for row in rows
        ]


def test_a_resumed_sweep_runs_only_what_is_missing_or_damaged(tmp_path, monkeypatch):
    ran = []
    monkeypatch.setattr(sweeps, "summarise", lambda d: ran.append(d.load_w) or summarise(d))

    def interrupt(done, total):
        if done == 2:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        sweeps.sweep(tmp_path, LOADS, workers=1, on_progress=interrupt, **FIXED)
    rows = sweeps.sweep(tmp_path, LOADS, workers=1, **FIXED)
    assert ran == LOADS["load_w"]
    write(next(tmp_path.glob("points/*.json")), "")
    assert sweeps.sweep(tmp_path, LOADS, workers=1, **FIXED) == rows
    assert len(ran) == 4

    sweeps.sweep(tmp_path, LOADS, workers=1, seed=1, **FIXED)
    assert len(ran) == 7
    assert len((tmp_path / "sweep.csv").read_text(encoding="utf-8").splitlines()) == 1 + 6


def test_a_point_beyond_the_model_is_a_row_like_any_other(terminal):
    result = terminal(*SWEEP, "--load-w", 0.01, "--over", "fill=50,99", "--workers", 1)
    assert result.code == 0
    assert result.out.splitlines()[-1].split() == ["99.0", "–", "–", "–", "flooded"]


def test_a_folder_of_other_files_is_kept(terminal):
    Path("out").mkdir()
    write(Path("out/sweep.csv"), "mine")
    result = terminal(*SWEEP, "--over", "load-w=0.1")
    assert (result.code, Path("out/sweep.csv").read_text(encoding="utf-8")) == (2, "mine")


@pytest.mark.parametrize(
    ("over", "cause"),
    [
        ("fill", "write --over as"),
        ("fill=30,,50", "write --over as"),
        ("fill=30:50", "write --over as"),
        ("fill=30:inf:3", "write --over as"),
        ("fill=30,x", "valid number"),
        ("tube=4", "Did you mean 'tubes'"),
        ("tubes=4,5", "even number"),
        ("fill-k=3,9", "fill_k is 9 K"),
        ("condenser-k=3", "both swept and fixed"),
        ("load-w=0.2", "twice"),
    ],
)
def test_a_bad_grid_is_refused_before_anything_runs(terminal, over, cause):
    result = terminal(*SWEEP, "--over", "load-w=0.1", "--over", over)
    assert (result.code, cause in result.err, Path("out").exists()) == (2, True, False)
