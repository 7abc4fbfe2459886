import re
from pathlib import Path

import numpy as np
import pytest

from calibration import load_curve
from rigctl import open_run
from rigctl.common.errors import InputError
from rigctl.rig.rig_files import load_rig
from rigctl.thermometry.in_place import calibrate_run
from tests.support import each, edited_rig, simulated, write

GERMANIUM = ["T2", "T3", "T4", "T5", "T6", "T7", "T9", "T10"]


def worst_error_k(run, truth, name):
    """Over every 10 s since nulling that lay from 3 to 5 K, on the steps and between them."""
    first = int(run.attributes["offsets_nulled_s"] * 50) + 50
    measured = run[name][first:]
    measured = measured[: len(measured) // 500 * 500].reshape(-1, 500)
    true = truth[name][first : first + measured.size].reshape(-1, 500)
    measured_k, true_k = (part.mean(axis=1, dtype=np.float64) for part in (measured, true))
    inside = (true_k > 2.96) & (true_k < 5.01)
    assert true_k[inside].min() < 3
    assert true_k[inside].max() > 4.999
    return abs(measured_k - true_k)[inside].max()


def test_nulling_and_calibrating_bring_each_sensor_within_3_mk(terminal, calibration_run):
    path, truth = calibration_run
    result = terminal("calibrate", path)
    assert result.code == 0
    assert [line.split()[0] for line in result.out.splitlines()[2:]] == GERMANIUM
    assert "T8 was not calibrated: it does not follow T1" in result.err
    assert Path("calibrated/residuals.png").read_bytes().startswith(b"\x89PNG")

    assert (
        terminal("recalibrate", path, "--rig", "calibrated/rig.toml", "--out", "new.h5").code == 0
    )
    before, after = open_run(path), open_run("new.h5")
    assert abs(before["offset/T1"][-1]) > 10e-6
    rig, kelvin = load_rig("calibrated/rig.toml"), np.linspace(3, 5, 100)
    for name in GERMANIUM:
        assert worst_error_k(before, truth, name) > 0.02
        assert worst_error_k(after, truth, name) < 0.003
        assert rig.file.thermometer[name].calibrated_against == "T1"
        assert not rig.curves[name].typical
        breakpoints = load_curve(f"calibrated/{name}.340")
        assert breakpoints.kelvin(rig.curves[name].reading(kelvin)) == pytest.approx(
            kelvin, abs=2e-4
        )


def test_a_calibration_is_never_overwritten(terminal, calibration_run):
    Path("calibrated").mkdir()
    write(Path("calibrated/T2.340"), "precious")
    result = terminal("calibrate", calibration_run.path, "--sensor", "T2")
    assert (result.code, "already exists" in result.err) == (2, True)
    assert [each.read_text("utf-8") for each in Path("calibrated").iterdir()] == ["precious"]


def test_only_an_extended_curve_goes_beyond_the_run(calibration_run):
    run = open_run(calibration_run.path)
    plain, extended = (calibrate_run(run, None, ["T2"], extend=e).sensors["T2"] for e in (0, 1))
    assert plain.curve.kelvin_range == pytest.approx((2.97, 5.15), rel=0.05)
    assert extended.curve.kelvin_range == pytest.approx((1.4, 100), rel=1e-4)
    assert extended.curve.reading([3, 4, 5]) == pytest.approx(plain.curve.reading([3, 4, 5]))


@pytest.mark.parametrize(
    ("options", "code", "message"),
    [
        (["--reference", "t1"], 2, "Did you mean 'T1'"),
        (["--sensor", "T1"], 2, "T1 is the reference"),
        (["--sensor", "T8"], 1, "does not follow T1"),
    ],
)
def test_what_cannot_be_done_writes_nothing(terminal, calibration_run, options, code, message):
    result = terminal("calibrate", calibration_run.path, *options)
    assert (result.code, message in result.err) == (code, True)
    assert not Path("calibrated").exists()


def test_loaded_and_drifting_steps_are_left_out(bench):
    rig = bench()
    rig.set_powers(each(0.1))
    rig.record_step(12)
    rig.set_powers(each(0))
    rig.record_step(12)
    with pytest.raises(InputError, match=r"(?s)0 steady steps.*0: under load.*1: T1 was still"):
        calibrate_run(rig.run())


def test_a_run_without_nulling_says_so_and_keeps_the_labs_own_curves(bench, tmp_path):
    table = "".join(f"{k} {load_curve('cernox-cx1050').reading(k)}\n" for k in (2, 3, 4, 6, 20))
    write(tmp_path / "mine.txt", table)
    own = ('curve = "cernox-cx1050"', 'curve = "mine.txt"\ncurve_columns = "kelvin,ohm"')
    rig = bench(edited_rig(tmp_path, own))
    for kelvin in (3.1, 3.3, 3.5, 3.7, 3.9, 4.1):
        rig.hold(kelvin)
        rig.record_step(90)
    calibration = calibrate_run(rig.run(), sensors=["T4"])
    assert any(re.search("never nulled", warning) for warning in calibration.warnings)
    (folder := tmp_path / "elsewhere").mkdir()
    for name, text in calibration.files().items():
        write(folder / name, text)
    moved = load_rig(folder / "rig.toml")
    assert moved.sources.curves["T1"] == table
    assert moved.file.thermometer["T4"].calibrated_with_offsets


def test_sensors_unlike_their_curves_hide_parasitic_heat_and_allow_for_it(calibration_run):
    calibration = calibrate_run(open_run(calibration_run.path))
    assert "Each milliwatt would make T5 and T10 read up to 33 mK low" in " ".join(
        calibration.warnings
    )
    assert calibration.sensors["T10"].u_k == pytest.approx(1e-3 / 0.03, rel=0.01)
    assert calibration.sensors["T9"].u_k < 0.001  # it is on a condenser


def test_parasitic_heat_does_not_spoil_curves_that_hold(bench, tmp_path):
    rig = bench(simulated(tmp_path, "parasitic_w = 0.002"))
    rig.null_offsets()
    text = "[repeat]\ncondenser_k = [3.2, 3.6, 4.0, 4.4, 4.8]\n"
    text += "[[step]]\nkind = 'hold'\nduration_s = 150"
    rig.run_campaign(write(tmp_path / "steps.toml", text))
    calibration = calibrate_run(rig.run())
    assert set(calibration.sensors) == {"T4", "T9"}
    assert (
        "parasitic heat kept it 57 mK over T1" in calibration.failures["T10"]
    )  # 2 mW at 0.035 W/K
