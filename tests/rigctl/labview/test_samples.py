"""Files that LabVIEW itself wrote, against values that other readers took from them."""

import csv

import h5py
import numpy as np
import pytest

from rigctl import InputError
from tests.support import SAMPLES, needs_samples

pytestmark = needs_samples
FOLDER = SAMPLES / "labview"


def test_every_expected_row_holds_for_plain_h5py(imported):
    with (FOLDER / "expected.csv").open(encoding="utf-8") as file:
        expected = list(csv.DictReader(file))
    found = {}
    for name in {row["file"] for row in expected}:
        with h5py.File(imported(FOLDER / name)[0].path) as file:
            for group in (file[each] for each in file if each.startswith("data")):
                assert (np.diff(group["time"]) > 0).all()
                for dataset in group.values():
                    assert len(dataset) == len(group["time"])
                    if "source_name" in dataset.attrs:
                        assert (name, dataset.attrs["source_name"]) not in found
                        found[name, dataset.attrs["source_name"]] = dataset[:]
    assert len(found) == len(expected) == 40
    for row in expected:
        values = found[row["file"], row["channel"]]
        assert len(values) == int(row["samples"])
        if len(values):
            assert (values[0], values[-1]) == (float(row["first"]), float(row["last"]))


def test_units_comments_and_start_are_kept(imported):
    run, _ = imported(FOLDER / "with_comments.lvm", "--utc-offset", "-3")
    assert run.units["Temperatura (°C)"] == "°C"
    assert run.attributes["start_utc"] == "2020-08-07T12:47:02.101084+00:00"
    assert len(run.events) == 9
    assert run.events[-1] == (9.723275, "note", "LOST COMMUNICATION")


def test_slow_channels_are_never_given_the_fast_ones_times(imported):
    run, _ = imported(FOLDER / "fridge_no_header.lvm")
    assert run.read(["T5"])["time"][2:4].tolist() == [0.001211, 1.922045]
    assert run.read(["Expansion In"])["time"][2:4].tolist() == [0.001211, 0.001816]
    assert run.read(["T5", "T6"], 1, 1.9221)["T6"].tolist() == [45.886113]
    for mixed in (lambda: run.time, run.read, lambda: run.read(["T5", "Expansion In"])):
        with pytest.raises(InputError, match="not sampled at the same times"):
            mixed()


def test_empty_channels_do_not_get_in_the_way(imported):
    run, _ = imported(FOLDER / "with_empty_fields.lvm")
    assert len(run["Untitled 2"]) == 0
    assert len(run.time) == len(run.read()["Dev0_Ai0"]) == 7


def test_overlapping_segments_follow_each_other_and_keep_their_own_times(imported):
    run, told = imported(FOLDER / "three_segments.lvm")
    assert "line 4035: time goes back by 39.89 s" in told
    assert run.time == pytest.approx(np.arange(12000) / 100)
    assert run["X_Value"][3999:4001].tolist() == [39.99, 0.1]


@pytest.mark.parametrize("name", ["short.lvm", "multi_time_column.lvm", "amr_sweep.tdms"])
def test_a_cut_anywhere_gives_true_values_or_a_message(imported, terminal, tmp_path, name):
    whole, _ = imported(FOLDER / name)
    content = (FOLDER / name).read_bytes()
    for size in [*range(0, len(content), 193), *range(len(content) - 12, len(content) - 2, 3)]:
        (tmp_path / "cut").write_bytes(content[:size])
        result = terminal("import", "cut", "--out", f"{size}.h5")
        assert result.code in (0, 2)
        assert "cut" in result.err
        if not result.code:
            with h5py.File(f"{size}.h5") as file:
                for channel in set(file["data"]) - {"time"}:
                    values = file["data"][channel][:]
                    assert values.tolist() == whole[channel][: len(values)].tolist()
