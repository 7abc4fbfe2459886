import shutil
from pathlib import Path

import h5py
import numpy as np
import pytest

from calibration import load_curve
from rigctl import open_run
from rigctl.common.readings import Validity
from rigctl.store.run_reader import contents_of
from rigctl.store.stored_rig import stored_rig
from tests.support import Bench, edited_rig, write


@pytest.fixture(scope="module")
def original(tmp_path_factory):
    """Nulled, then with a broken lead. The rig file puts T3 off its curve throughout."""
    folder = tmp_path_factory.mktemp("original")
    write(folder / "warm.340", "Data Format: 3\n1 10 40\n2 200 10\n")
    offsets = ("[simulation]\n", "[simulation]\ndaq_offset_ppm = 440\n")
    t3 = 'ai2"\nrange_v = 0.2\nsource = "germanium"\ncurve = "germanium-gr200a"\nmax_k = '
    limit = (f"{t3}40.0", f"{t3}2.0")
    with Bench(folder, edited_rig(folder, offsets, limit), keep=True) as rig:
        rig.null_offsets()
        rig.advance(5)
        rig.inject("open", "T2", for_s=2)
        rig.advance(5)
    return next(folder.glob("*.h5"))


def warmer_table(factor=1.01):
    typical = load_curve("germanium-gr200a")
    rows = (f"{np.log10(typical.reading(k))} {k * factor}\n" for k in np.geomspace(1.5, 50, 300))
    return write(Path("warmer.txt"), "".join(rows))


def test_only_the_named_thermometer_changes(terminal, original):
    content = original.read_bytes()
    options = ["--curve", f"T2={warmer_table()}", "--columns", "logohm,kelvin", "--out", "new.h5"]
    assert terminal("recalibrate", original, *options)[:2] == (0, "new.h5\n")
    assert original.read_bytes() == content
    before, after = open_run(original), open_run("new.h5")
    assert {Validity.OK, Validity.OPEN, Validity.STALE} <= set(before["status/T2"])
    np.testing.assert_allclose(after["T2"], 1.01 * before["T2"], atol=2e-4)
    for path in contents_of(before).series.keys() - {"data/T2"}:
        np.testing.assert_array_equal(after[path], before[path], strict=True)
    assert (after.steps, after.events[:-1]) == (before.steps, before.events)

    assert after.attributes["recalibrated_from"] == original.name
    assert after.attributes["recalibrated_from_run_id"] == before.attributes["run_id"]
    assert after.attributes["run_id"] != before.attributes["run_id"]
    assert after.sources["original/curves/T2"] == before.sources["curves/T2"]
    assert stored_rig(contents_of(after)).curves["T2"].kelvin(1689) == pytest.approx(
        4.242, abs=1e-3
    )

    back = ["--curve", "T2=germanium-gr200a", "--out", "back.h5"]
    assert terminal("recalibrate", "new.h5", *back).code == 0
    np.testing.assert_allclose(open_run("back.h5")["T2"], before["T2"], atol=2e-6)


def test_a_curve_decides_only_what_is_off_it(terminal, original):
    narrow = original.parent / "warm.340"
    options = ["--rig", "php-300", "--curve", f"T4={narrow}", "--out", "new.h5"]
    result = terminal("recalibrate", original, *options)
    assert "T4: 100 % of its readings are off the new curve" in result.err
    before, after = open_run(original), open_run("new.h5")
    was_off = before["status/T3"] == Validity.OFF_CURVE
    assert was_off.mean() > 0.5
    assert after["T3"][was_off] == pytest.approx(2.97, abs=0.1)
    assert np.isnan(after["T3"][~was_off]).all()
    was = before["status/T4"]
    np.testing.assert_array_equal(after["status/T4"], np.where(was, was, Validity.OFF_CURVE))


def test_a_real_runs_warning_follows_its_new_curves(terminal, original):
    with h5py.File(shutil.copy(original, "real.h5"), "r+") as file:
        file.attrs.update({"simulated": False, "typical_curves": "converts T1, T2, T3"})
    options = ["--curve", f"T2={original.parent / 'warm.340'}", "--out", "new.h5"]
    assert terminal("recalibrate", "real.h5", *options).code == 0
    assert "converts T1, T3, T4" in open_run("new.h5").attributes["typical_curves"]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ([], "--rig or --curve"),
        (["--curve", "T2"], "as T1=X123.340"),
        (["--curve", "T22=cernox-cx1050"], "Did you mean 'T2'"),
        (["--curve", "T2=nothing.340"], "no such curve file"),
        (["--curve", "T2=germanium-gr200a"], "already has these curves"),
        (["--curve", "T2=cernox-cx1050", "--out", "kept.h5"], "never overwritten"),
        (["--curve", "T2=cernox-cx1050", "--out", "missing/new.h5"], "no such folder"),
    ],
)
def test_a_mistake_writes_nothing(terminal, original, options, message):
    kept = write(Path("kept.h5"), "precious")
    result = terminal("recalibrate", original, "--out", "new.h5", *options)
    assert (result.code, message in result.err) == (2, True)
    assert (list(Path().iterdir()), kept.read_text("utf-8")) == ([kept], "precious")
