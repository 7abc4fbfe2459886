"""Ramps whose ΔT is a closed form: a share of each change arrives with one time constant."""

import numpy as np
import pytest

from rigctl.analysis.result_rows import step_records, summary_records
from rigctl.analysis.run_analysis import analyse_run
from tests.rigctl.analysis.made_up import STEP_S, loaded
from tests.support import simulated, write

UP_W = np.linspace(0, 0.2, 9)
LOADS_W = np.concatenate([UP_W, UP_W[::-1]])
WAYS = [{"direction": way} for way in ["up"] * 9 + ["down"] * 9]


def true_w_per_k(hysteresis=0.0):
    return (0.1 + LOADS_W) * np.repeat([1, 1 + hysteresis], 9)


def lagging(
    made_up,
    share,
    slow_s,
    hysteresis=0.0,
    noise_k=2e-4,
    first=0,
    last=18,
    slower=0.0,
    step_s=STEP_S,
):
    random, steady_k, steps = np.random.default_rng(0), LOADS_W / true_w_per_k(hysteresis), []
    changes_k, within_s = np.diff(steady_k, prepend=0), np.arange(step_s)
    for n, load_w in enumerate(LOADS_W):
        ages_s = within_s + step_s * np.arange(n, -1, -1)[:, None]
        rise_k = steady_k[n] - share * changes_k[: n + 1] @ np.exp(-ages_s / slow_s)
        rise_k -= slower * changes_k[: n + 1] @ np.exp(-ages_s / 5000)
        steps.append(loaded(load_w, rise_k + noise_k * random.standard_normal(step_s)))
    analysis = analyse_run(
        made_up(
            *steps[first:last],
            rows=WAYS[first:last],
            step_s=step_s,
            attributes={"offsets_nulled_s": 0.0},
        )
    )
    return list(step_records(analysis))[::3], next(summary_records(analysis), None)


@pytest.mark.parametrize(("share", "slow_s"), [(0.1, 1500), (0.3, 300), (0.2, 800), (0, 1000)])
@pytest.mark.parametrize("hysteresis", [0.0, 0.1])
def test_the_tail_is_corrected_for_and_told_from_hysteresis(made_up, share, slow_s, hysteresis):
    rows, summary = lagging(made_up, share, slow_s, hysteresis)
    for row, truth in list(zip(rows, true_w_per_k(hysteresis), strict=True))[1:-1]:
        assert row["conductance_w_per_k"] == pytest.approx(
            truth, abs=2 * row["u_conductance_w_per_k"]
        )
        assert row["flags"] or row["conductance_w_per_k"] == pytest.approx(truth, rel=0.01)
        measured_k = row["delta_t_k"] - row["to_come_k"]
        assert row["uncorrected_conductance_w_per_k"] == pytest.approx(row["power_w"] / measured_k)
    assert sum(not row["flags"] for row in rows) >= 10
    assert summary["hysteresis_is_found"] == bool(hysteresis)
    assert summary["hysteresis_percent"] == pytest.approx(100 * hysteresis, abs=0.5)


def test_a_few_short_noisy_steps_cannot_be_corrected_and_say_so(made_up):
    rows, _ = lagging(made_up, 0.3, 1500, noise_k=0.01, first=2, last=5)
    for row, truth in zip(rows, true_w_per_k()[2:5], strict=True):
        assert row["flags"] == "unsettled"
        assert (
            0.05 * truth < row["conductance_w_per_k"] - truth < 2.5 * row["u_conductance_w_per_k"]
        )


def test_a_settling_ramp_on_a_slow_plant(bench, tmp_path):
    rig = bench(simulated(tmp_path, "slow_share = 0.1\nslow_s = 1500"))
    text = "[[step]]\nkind = 'ramp'\nheaters = ['H1', 'H3', 'H5']\nfrom_w = 0.05\nto_w = 0.25\n"
    rig.run_campaign(
        write(tmp_path / "c.toml", text + "points = 5\nback = true\nduration_s = 2000\nsettle = {}")
    )
    analysis = analyse_run(rig.run())
    assert rig.time_s < 10 * 2000 / 3
    for row in list(step_records(analysis))[1::3]:
        drive = row["power_w"] / 0.25
        assert row["conductance_w_per_k"] == pytest.approx(
            0.03 + 0.332 * drive * (2 - drive), rel=0.02
        )
    assert not any(curve.hysteresis and curve.hysteresis.is_found for curve in analysis.curves)


def test_a_step_that_was_skipped_at_once_is_not_the_peak(made_up):
    rows = [{}, {}, {"status": "skipped", "end_s": 2 * STEP_S + 0.5}]
    run = made_up(loaded(0.1, 0.4), loaded(0.2, 0.5), loaded(0.3, 0.5), rows=rows, rate_hz=50)
    assert analyse_run(run).curves[0].peak.power_w.value == pytest.approx(0.2)


def test_a_second_slower_tail_is_in_the_error_bar_or_flagged(made_up):
    rows, _ = lagging(made_up, 0.1, 100, noise_k=1e-3, slower=0.15, step_s=400)
    for row, truth in list(zip(rows, true_w_per_k(), strict=True))[1:-1]:
        most = max(0.02 * truth, 2 * row["u_conductance_w_per_k"])
        assert row["flags"] or abs(row["conductance_w_per_k"] - truth) < most
