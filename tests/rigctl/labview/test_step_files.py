import csv

import numpy as np
import pytest

from rigctl.labview.step_files import directions
from rigctl.rig.rig_files import load_rig
from rigctl.store.run_reader import contents_of
from rigctl.store.stored_rig import stored_rig
from tests.support import write

RIG = ("--rig", "php-300")
MAP = """format_version = 1
rate_hz = 1
[channel]
T1 = { column = 1, units = "K" }
T10 = { column = 2, units = "K" }
H1 = { column = 3, units = "V" }
"""


@pytest.fixture
def archive(tmp_path):
    def make(logs, column_map=MAP):
        folder = tmp_path / "old"
        folder.mkdir(exist_ok=True)
        for name, text in logs.items():
            write(folder / name, text)
        write(folder / "columns.toml", column_map)
        return folder

    return make


def test_files_become_steps_in_natural_order(imported, archive):
    volts = {"run10.txt": 1, "run2.txt": 2, "run1.txt": 1, "Run3.txt": 2}
    logs = {name: f"4.2\t4.7\t{each}\n" * 10 for name, each in volts.items()}
    run, _ = imported(archive(logs), *RIG)
    assert [row["file"] for row in run.steps] == ["run1.txt", "run2.txt", "Run3.txt", "run10.txt"]
    assert [row["direction"] for row in run.steps] == ["up", "up", "down", "down"]
    assert [row["H1_w"] for row in run.steps] == pytest.approx([0.02, 0.08, 0.08, 0.02])  # V²/50 Ω
    assert [run.steps[1][key] for key in ("start_s", "steady_from_s", "end_s")] == [10, 15, 20]
    assert run.time.tolist() == list(range(40))
    assert run.units == {"T1": "K", "T10": "K", "H1": "W"}
    assert stored_rig(contents_of(run)).sources == load_rig("php-300").sources


def test_an_archive_of_one_second_means_is_analysed(imported, archive, terminal, tmp_path):
    logs = {"run1.txt": "4.2\t4.7\t2.5\n" * 60, "run2.txt": "4.2\t5.2\t3.0\n" * 60}
    run, _ = imported(archive(logs, f"fill_percent = 58.0\n{MAP}"), *RIG)
    assert terminal("analyze", run.path, "--csv", "results.csv").code == 0
    with (tmp_path / "results.csv").open(encoding="utf-8-sig") as file:
        rows = [row for row in csv.DictReader(file) if row["k_eff_w_per_m_k"]]
    assert [(row["section"], row["direction"]) for row in rows] == [("PHP1", "up")] * 2
    # V²/50 Ω over ΔT, times 0.38 m over 14 tubes of 0.19635 mm².
    expected = [w_per_k * 0.38 / (14 * 0.19635e-6) for w_per_k in (0.25, 0.18)]
    assert [float(row["k_eff_w_per_m_k"]) for row in rows] == pytest.approx(expected, rel=1e-4)


def test_readings_are_converted_by_the_rig(imported, archive):
    column_map = """time = "t"
    [channel]
    T2 = { column = "R", units = "ohm" }
    T3 = { column = "U", units = "mV" }
    T4 = { column = "U", units = "mV", current_a = 10e-6 }
    P_php = { column = "gauge", units = "mV" }
    P_supply = { column = "gauge", units = "bar" }
    H1 = { column = "Q", units = "mW" }
    """
    curve = load_rig("php-300").curves["T2"]
    ohms = float(curve.reading(4.2))
    rows = (
        f"t\tR\tU\tgauge\tQ\tspare\n0\t{ohms}\t{ohms * 0.02}\t-2.914\t50\t1\n1\t1e9\t\t2\t50\t1\n"
    )
    run, told = imported(archive({"a.txt": rows}, column_map), *RIG)
    assert [run["T2"][0], run["T3"][0]] == pytest.approx([4.2, 4.2])
    assert run["T4"][0] == pytest.approx(curve.kelvin(2 * ohms))
    assert np.isnan([run["T2"][1], run["T3"][1]]).all()
    assert run["raw/T2"][0] == pytest.approx(ohms * 20e-6)
    assert [run["P_php"][0], run["P_supply"][1], run["H1"][0]] == pytest.approx(
        [101.325, 200, 0.05]
    )
    assert "T2: 1 of 2 samples" in told
    assert "left out: spare" in told


def test_times_that_carry_on_are_kept_and_gaps_are_marked(imported, archive):
    column_map = MAP.replace("rate_hz = 1", 'time = 4\nfiles = "*.txt"\nsettled_after_s = 1')
    column_map += '[step."b.txt"]\nfrequency_hz = 0.1\n'
    times_s = {"a.txt": [0, 1, 2, 9, 10], "b.txt": [20, 21, 22], "c.txt": [0, 1]}
    logs = {name: "".join(f"4\t5\t1\t{t}\n" for t in each) for name, each in times_s.items()}
    run, told = imported(archive(logs | {"notes.doc": "words"}, column_map), *RIG)
    assert run.time.tolist() == [0, 1, 2, 9, 10, 20, 21, 22, 23, 24]
    assert [row["flags"] for row in run.steps] == ["gap", "", ""]
    assert [run.steps[1][key] for key in ("kind", "steady_from_s")] == ["sine", 21]
    assert "6.00 s lost from 3.00 s" in told
    assert "not imported: notes.doc" in told


def test_stamped_files_keep_the_time_between_them(imported, archive):
    column_map = MAP.replace("rate_hz = 1", "time = 4")
    logs = {
        f"{hour}.txt": "".join(f"4\t5\t1\t2016-03-01 {hour}:00:0{s}\n" for s in (0, 1))
        for hour in (10, 11)
    }
    run, _ = imported(archive(logs, column_map), *RIG, "--utc-offset", "0")
    assert run.time.tolist() == [0, 1, 3600, 3601]
    assert run.attributes["start_utc"] == "2016-03-01T10:00:00+00:00"


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("T10 =", "T11 =", "channel.T11: there is no channel of php-300 'T11'"),
        ('units = "V"', 'units = "ohm"', "channel.H1.units: is one of V, mV, W, mW"),
        ("column = 3", "column = 9", "a.txt: has no column 9 for H1"),
        ("column = 3", "column = 0", "channel.H1.column: should be a column's name"),
        ("column = 3", "colum = 3", "Did you mean 'column'?"),
        ('"V"', '"V", current_a = 1.0', "current_a: is for a resistor"),
        ("rate_hz = 1", "", "set time or rate_hz"),
        ("rate_hz = 1", "time = 5", "has two rows at 7 s"),
        ("rate_hz = 1", "rate_hz = 1\ntime = 1", "not both"),
        ("rate_hz = 1", 'files = "*.lvm"', "holds no log whose name is like '*.lvm'"),
        ("[channel]", '[step."aa.txt"]\n[channel]', "Did you mean 'a.txt'?"),
        ("format_version = 1", "format_version = 2", "needs a newer rigctl"),
    ],
)
def test_a_wrong_map_is_refused(refused, archive, old, new, message):
    assert message in refused(
        archive({"a.txt": "4\t5\t1\t6\t7\n" * 3}, MAP.replace(old, new)), *RIG
    )


def test_a_folder_needs_a_map_and_a_rig(refused, archive, tmp_path):
    assert "needs a column map" in refused(tmp_path)
    assert "with --rig" in refused(archive({"a.txt": "4\t5\t1\n"}))


def test_a_bad_row_names_its_file_and_line(refused, archive):
    logs = {"a.txt": "4\t5\t1\n", "b.txt": "4\t5\t1\n4\t?\t1\n4\t5\t1\n"}
    assert "b.txt, line 2: column 2" in refused(archive(logs), *RIG)


def test_equal_loads_have_no_direction():
    assert directions([0.65, 0.6501, 0.6499]) == ["", "", ""]
    assert directions([0, 1, 1, 0, 0]) == ["up", "up", "down", "down", "down"]
