"""The analysis against the plant's truth, which stands in the rig file's [simulation] table."""

import numpy as np
import pytest

from rigctl.analysis.result_rows import analyze
from rigctl.analysis.run_analysis import analyse_run
from tests.rigctl.analysis.made_up import section_results
from tests.support import hold_campaign, write

PEAKS_AT_70_W_PER_K = (0.355, 0.362, 0.369)


def run_of(rig, campaign):
    rig.run_campaign(campaign)
    return rig.run()


def assert_within_uncertainty(row, column, truth):
    assert abs(row[column] - truth) < 2 * row[f"u_{column}"]


@pytest.mark.parametrize(("wiring", "heaters"), [(None, "H1 H3 H5"), ("top", "H2 H4 H6")])
def test_conductance_and_k_eff(bench, tmp_path, wiring, heaters):
    text = f"[[step]]\nkind = 'ramp'\nheaters = {heaters.split()}\nfrom_w = 0.125\nto_w = 0.25\n"
    campaign = write(tmp_path / "ramp.toml", text + "points = 2\nduration_s = 150")
    rows = analyze(run_of(bench(wiring=wiring, seed=4), campaign))
    at_half_load = [0.03 + 0.75 * (peak - 0.03) for peak in PEAKS_AT_70_W_PER_K]
    for row, to_bottom in zip(rows, [*at_half_load, *PEAKS_AT_70_W_PER_K], strict=True):
        truth = to_bottom / 0.79 if wiring else to_bottom
        assert_within_uncertainty(row, "conductance_w_per_k", truth)
        assert row["conductance_w_per_k"] == pytest.approx(truth, rel=0.015)
        assert_within_uncertainty(row, "k_eff_w_per_m_k", to_bottom * 0.38 / (14 * 0.19635e-6))
        assert (row["flags"], row["direction"], row["oscillation_hz"]) == ("", "up", None)


@pytest.mark.parametrize(("rig", "percent"), [("php-300", 25), ("php-300", 70), ("php-1000", 58)])
def test_fill(bench, tmp_path, rig, percent):
    run = run_of(bench(rig, fill_percent=percent), hold_campaign(tmp_path, duration_s=20))
    row = analyze(run)[0]
    assert_within_uncertainty(row, "run_fill_percent", percent)
    assert row["u_run_fill_percent"] < 1


def test_oscillations_past_the_critical_point(bench, tmp_path):
    run = run_of(bench("php-1000", fill_percent=80), hold_campaign(tmp_path, 0.3, duration_s=700))
    for row, lag_deg in zip(analyze(run), (0, 248, 141), strict=True):
        assert_within_uncertainty(row, "oscillation_hz", 0.147)
        assert row["section_lag_deg"] == pytest.approx(lag_deg, abs=3)
        assert row["state"] == "supercritical"
    peaks = {peak.label: peak for peak in analyse_run(run).steps[0].peaks["T1"]}
    for label, hz in (("cooler", 1.2), ("cooler ×2", 2.4)):
        assert abs(peaks[label].frequency_hz - hz) < peaks[label].u_frequency_hz


def test_a_sine_leaves_the_conductance_as_it_is_and_is_followed_late(bench, tmp_path):
    text = "[[step]]\nkind = 'sine'\nheaters = ['H1', 'H3', 'H5']\noffsets_v = [3.51]\n"
    text += "amplitude_v = 0.591\nfrequencies_hz = [0.1, 3.0]\nduration_s = 150"
    slow, fast = analyze(run_of(bench(), write(tmp_path / "sine.toml", text)))[1::3]
    for row in (slow, fast):
        assert_within_uncertainty(row, "conductance_w_per_k", 0.362)
        assert row["oscillation_hz"] is None
    assert fast["drive_gain_k_per_w"] < slow["drive_gain_k_per_w"] / 2
    assert 0 < slow["drive_lag_deg"] < fast["drive_lag_deg"] < 100


def test_gain_and_lag_of_a_first_order_plate(made_up):
    hz, lag_s, resistance_k_per_w = 0.2, 1.5, 3.0
    transfer = resistance_k_per_w / (1 + 2j * np.pi * hz * lag_s)

    def swing(t):
        return 0.05 * np.exp(2j * np.pi * hz * t)

    step = {
        "T1": 4,
        "H1": lambda t: 0.1 + swing(t).real,
        "T10": lambda t: 4.3 + (transfer * swing(t)).real,
    }
    row = analyze(made_up(step, rate_hz=50, rows=[{"frequency_hz": hz}]))[0]
    assert row["drive_gain_k_per_w"] == pytest.approx(abs(transfer), rel=1e-3)
    assert row["drive_lag_deg"] == pytest.approx(-np.degrees(np.angle(transfer)), abs=0.1)


def test_a_broken_lead_in_a_live_run(bench, tmp_path):
    rig = bench()
    rig.run_campaign(hold_campaign(tmp_path, duration_s=100))
    rig.run_campaign(hold_campaign(tmp_path), wait=False)
    rig.advance(20)
    rig.inject("open", "T5")
    rig.advance(5)
    run = rig.run()
    sound, tripped = (section_results(run, row)[0] for row in run.steps)
    assert sound.conductance_w_per_k.value == pytest.approx(0.238, rel=0.015)
    assert tripped.flags == ("tripped", "invalid:T10")
    assert tripped.conductance_w_per_k is None


def test_samples_lost_by_the_daq(bench, tmp_path):
    faults = ["overrun:thermometry@10+2", "overrun:thermometry@230+2"]
    early, late = analyze(run_of(bench(faults=faults), hold_campaign(tmp_path, 0.25, 120, 2)))[::3]
    assert (early["flags"], late["flags"]) == ("gap", "gap power invalid:T10 invalid:T1")
    assert_within_uncertainty(early, "conductance_w_per_k", 0.355)
    assert (late["conductance_w_per_k"], late["fill_percent"], late["peak_hz_T1"]) == (None,) * 3


def test_an_archive_of_1_s_means_gives_the_same_conductance(bench, terminal, tmp_path):
    run = run_of(bench(), hold_campaign(tmp_path, 0.2, duration_s=1000))
    terminal("export", run.path, "--out", "archive", "--means")
    terminal("import", "archive", "--out", "back.h5")
    for slow, full in zip(analyze("back.h5"), analyze(run), strict=True):
        for column in ("k_eff_w_per_m_k", "u_k_eff_w_per_m_k", "fill_percent"):
            assert slow[column] == pytest.approx(full[column], rel=2e-3)
