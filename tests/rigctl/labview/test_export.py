import csv
import io

import numpy as np
import pytest

from rigctl import open_run
from rigctl.labview.text_table import second_means, write_rows
from tests.support import Bench, write

CAMPAIGN = """
[[step]]
kind = "ramp"
heaters = ["H1", "H3", "H5"]
from_w = 0.05
to_w = 0.1
points = 2
duration_s = 40

[[step]]
kind = "sine"
heaters = ["H1", "H3", "H5"]
offsets_v = [2.352]
amplitude_v = 0.591
frequencies_hz = [0.25]
duration_s = 40
"""
NOTE = '=HYPERLINK("x"), Ω\nsecond line'


@pytest.fixture(scope="module")
def run(tmp_path_factory):
    """Three steps, with a broken lead, a note, and time before and after them."""
    folder = tmp_path_factory.mktemp("run")
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("RIGCTL_HOME", str(folder))
        with Bench(folder, keep=True) as bench:
            bench.advance(2.5)
            bench.inject("short", "T8", for_s=1)
            bench.note(NOTE)
            bench.run_campaign(write(folder / "campaign.toml", CAMPAIGN))
            bench.advance(2)
    return open_run(next(folder.glob("*.h5")))


def read_csv(path):
    with path.open(encoding="utf-8-sig", newline="") as file:
        return list(csv.DictReader(file))


def test_csv_holds_every_sample_exactly(run, terminal, tmp_path):
    assert terminal("export", run.path, "--out", "run.csv").out.split() == [
        "run.csv",
        "run_steps.csv",
        "run_events.csv",
    ]
    table = np.loadtxt("run.csv", delimiter=",", skiprows=1)
    assert (tmp_path / "run.csv").read_bytes().startswith(b"time (s),T1 (K),T2 (K),")
    assert table[:, 0].tolist() == run.time.tolist()
    for column, name in enumerate(run.channels, 1):
        np.testing.assert_array_equal(table[:, column].astype(np.float32), run[name])
    assert np.isnan(table).any()
    assert f"'{NOTE}" in [row["text"] for row in read_csv(tmp_path / "run_events.csv")]
    assert len(read_csv(tmp_path / "run_steps.csv")) == 3


def test_export_then_import_gives_the_same_run(run, terminal, imported, tmp_path):
    terminal("export", run.path, "--out", "steps")
    names = {path.stem for path in (tmp_path / "steps").glob("*.txt")}
    assert names == {"before_step0", "step0", "step1", "step2", "after_step2"}
    again, told = imported(tmp_path / "steps")
    assert told.startswith("Imported")
    assert (again.steps, again.events, again.units) == (run.steps, run.events, run.units)
    assert run.sources.items() <= again.sources.items()
    for name in ("simulated", "start_utc", "sample_rate_hz"):
        assert again.attributes[name] == run.attributes[name]
    for name, values in run.read().items():
        np.testing.assert_array_equal(again[name], values, strict=True)


def test_export_then_import_gives_the_same_results(run, terminal, imported, tmp_path):
    terminal("export", run.path, "--out", "all")
    terminal("export", run.path, "--out", "means", "--means", "--no-header")
    results = []
    for path in (run.path, *(imported(tmp_path / name)[0].path for name in ("all", "means"))):
        assert terminal("analyze", path, "--csv", f"{path.stem}.csv").code == 0
        results.append([row | {"run": ""} for row in read_csv(tmp_path / f"{path.stem}.csv")])
    first, again, from_means = results
    assert len(first) == 9
    assert again == first
    for row, slow in zip(first, from_means, strict=True):
        k_eff = float(row["k_eff_w_per_m_k"])
        assert float(slow["k_eff_w_per_m_k"]) == pytest.approx(k_eff, rel=1e-3)


def test_means_start_with_each_step(run, terminal):
    options = ("--means", "--no-header", "--channel", "H1", "--channel", "raw/T1")
    terminal("export", run.path, "--out", "steps", *options)
    table, row = np.loadtxt("steps/step2.txt"), run.steps[2]
    samples = run.read(["H1", "raw/T1"], row["start_s"], row["end_s"])
    assert table[:, 0].tolist() == samples["time"][::50].tolist()
    assert table[:, 1] == pytest.approx(samples["H1"].reshape(40, 50).mean(axis=1), rel=1e-6)
    assert table[:, 2] == pytest.approx(samples["raw/T1"].reshape(40, 50).mean(axis=1), rel=1e-6)


def test_means_do_not_depend_on_how_the_samples_arrive():
    time_s, values = np.array([0, 0.5, 1, 1.5, 7, 7.5, 8]), np.array([1, 2, 3, np.nan, 5, 6, 7])
    for size in (1, 3, 7):
        pieces = (
            {"time": time_s[n : n + size], "A": values[n : n + size]} for n in range(0, 7, size)
        )
        write_rows(text := io.StringIO(), ",", second_means(pieces, 0.0))
        assert text.getvalue().split() == ["0.0,1.5", "1.0,NaN", "7.0,5.5", "8.0,7.0"]


def test_each_time_base_gets_a_table_with_plain_names(imported, terminal, tmp_path):
    run, _ = imported("t\t=A1\tB\n0\t1\t\n1\t2\t0.1\n")
    terminal("export", run.path, "--out", "x.csv")
    assert [row["'=A1"] for row in read_csv(tmp_path / "x.csv")] == ["1.0", "2.0"]
    assert read_csv(tmp_path / "x_2.csv") == [{"time (s)": "1.0", "B": "0.1"}]
    assert "has no steps" in terminal("export", run.path, "--out", "folder").err


def test_nothing_is_overwritten(run, terminal, tmp_path):
    kept = write(tmp_path / "run_events.csv", "precious")
    for out in ("run.csv", "."):
        result = terminal("export", run.path, "--out", out)
        assert (result.code, "already exists" in result.err) == (2, True)
    assert [*tmp_path.iterdir()] == [kept]
    assert kept.read_text(encoding="utf-8") == "precious"


def test_a_missing_or_misplaced_step_file_is_refused(run, terminal, refused, tmp_path):
    terminal("export", run.path, "--out", "steps", "--means")
    (tmp_path / "steps/step1.txt").replace(tmp_path / "steps/step2.txt")
    assert "step1.txt: cannot be read" in refused(tmp_path / "steps")
    (tmp_path / "steps/step1.txt").write_bytes((tmp_path / "steps/step2.txt").read_bytes())
    assert "step2.txt: starts at" in refused(tmp_path / "steps")
