import numpy as np
import pytest

from rigctl import analyze
from rigctl.settling.steadiness import Part, Question, Settle, Steadiness
from tests.support import each, hold_campaign, simulated

TIME_S = np.arange(1200) / 2
SWING = np.sin(2 * np.pi * 0.147 * TIME_S)
NOISE = np.random.default_rng(0).standard_normal(len(TIME_S))


def to_come_k(kelvins):
    steadiness = Steadiness(None, {"T": 0}, 0.5)
    for time_s, kelvin in zip(TIME_S, kelvins, strict=True):
        steadiness.add(time_s, [kelvin])
    return steadiness.to_come_k(Part(600, 300.0), Question(Settle(), ["T"], [], is_corrected=False))


@pytest.mark.parametrize(
    ("kelvins", "is_steady"),
    [
        (8 + SWING + 0.001 * NOISE, True),
        (8 + SWING + 0.02 * NOISE, True),
        (8 + SWING + 0.02 * TIME_S / 60, False),
        (8 + 0.001 * NOISE + 0.0005 * TIME_S / 60, False),  # it leaves 12 mK of a 1500 s tail
        (8 + 0.1 * NOISE, False),
        (np.round(300 + 0.1 * NOISE, 1), True),
        (np.round(300 + 0.1 * NOISE + 0.1 * TIME_S / 60, 1), False),
        (np.nan * NOISE, False),
    ],
)
def test_a_signal_is_judged_against_its_own_scatter_and_resolution(kelvins, is_steady):
    assert (to_come_k(kelvins) is not None) == is_steady


@pytest.mark.parametrize("time_constant_s", [300, 1500, 12_000])
def test_no_settled_signal_leaves_more_than_is_stated(time_constant_s):
    stated = 0
    for left_k in np.geomspace(1e-4, 1, 30):
        kelvins = 4 + left_k * np.exp((TIME_S[-1] - TIME_S) / time_constant_s) + 0.003 * NOISE
        if (bound_k := to_come_k(kelvins)) is not None:
            assert left_k < bound_k
            stated += 1
    assert 3 < stated < 30


def test_a_script_waits_for_the_tail_since_nothing_corrects_its_means(bench, tmp_path):
    rig = bench(simulated(tmp_path, "slow_share = 0.1\nslow_s = 400"))
    rig.set_powers(each(0.25))
    result = rig.wait_until_steady(drift_k_per_min=0.005)
    assert result.settled
    assert 0.25 / (result.means["T6"] - result.means["T9"]) == pytest.approx(0.362, rel=0.015)
    assert result.to_come_k > 0.25 / 0.362 - (
        rig.true_k("PHP2.bottom") - rig.true_k("PHP2.condenser")
    )


def test_an_irregular_oscillation_settles_and_is_described(bench, tmp_path):
    keys = "dome_oscillation_k = 0.5\nripple = { frequency_hz = 1.0 }\nspikes_per_hour = 200"
    rig = bench(simulated(tmp_path, keys))
    rig.run_campaign(hold_campaign(tmp_path, 0.25, duration_s=2000, more="settle = {}"))
    (step,) = rig.run().steps
    assert step["settling"] == "settled"
    for row, true_w_per_k in zip(analyze(rig.run()), (0.355, 0.362, 0.369), strict=True):
        assert (row["flags"], row["regime"]) == ("", "irregular")
        assert row["conductance_w_per_k"] == pytest.approx(true_w_per_k, rel=0.02)
        assert row["band_hz"] == pytest.approx(0.18, rel=0.15)
