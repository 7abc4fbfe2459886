import pytest

from rigctl.analysis.run_analysis import analyse_run
from tests.rigctl.analysis.made_up import loaded, ramp

LOADS_W = [0.1, 0.2, 0.3, 0.4]
UP, DOWN = [0.25, 0.4, 0.36, 0.2], [0.25, 0.44, 0.36, 0.2]


def up_and_down(made_up, down):
    rows = [{"direction": "up"}] * 4 + [{"direction": "down"}] * 4
    run = made_up(*ramp(UP + down[::-1], LOADS_W + LOADS_W[::-1]), rows=rows)
    (curve,) = analyse_run(run).curves
    return curve


def test_what_a_ramp_up_and_down_shows(made_up):
    curve = up_and_down(made_up, DOWN)
    assert curve.peak.conductance_w_per_k.value == pytest.approx(0.44)
    assert not curve.peak_is_at_the_end
    # 80 % of the peak is 0.352 W/K, a twentieth of the way from 0.36 to 0.2.
    assert curve.dry_out_w.value == pytest.approx(0.305)
    # ΔT goes from 5/6 K to 2 K, and passes 1 K a seventh of the way.
    assert curve.one_kelvin_w.value == pytest.approx(0.3 + 0.1 / 7)
    percent, at_w, is_found = curve.hysteresis
    assert (percent.value, at_w) == pytest.approx((10, 0.2))
    assert is_found


def test_errors_that_both_ways_share_cancel_in_the_hysteresis(made_up):
    curve = up_and_down(made_up, UP)
    assert curve.peak.conductance_w_per_k.u > 0.004
    assert curve.hysteresis.percent.u < 0.01
    assert not curve.hysteresis.is_found


def test_what_a_ramp_did_not_reach_is_not_guessed(made_up):
    (curve,) = analyse_run(made_up(*ramp(UP[:2], LOADS_W[:2]))).curves
    assert curve.peak_is_at_the_end
    assert (curve.dry_out_w, curve.one_kelvin_w, curve.hysteresis) == (None, None, None)


def test_a_step_that_is_still_warming_is_not_the_peak(made_up):
    warming = loaded(0.3, T10=lambda t: 4.2 + t * 1e-3)
    (curve,) = analyse_run(made_up(*ramp(UP[:2], LOADS_W[:2]), warming)).curves
    assert curve.peak.power_w.value == pytest.approx(0.2)


def test_an_interrupted_step_gives_way_to_its_repeat(made_up):
    rows = [{}, {"index": 1, "status": "interrupted"}, {"index": 1}]
    analysis = analyse_run(made_up(*ramp([0.25, 0.9, 0.4], [0.1, 0.2, 0.2]), rows=rows))
    assert len(analysis.steps) == 3
    assert analysis.curves[0].peak.conductance_w_per_k.value == pytest.approx(0.4)


def test_steps_under_other_conditions_are_other_curves(made_up):
    rows = [
        {},
        {"condenser_k": 4.2},
        {"frequency_hz": 0.1},
        {"kind": "random", "H1_w": 0.1, "H3_w": 0.55, "H7_w": 0.2},
    ]
    curves = analyse_run(made_up(*[loaded()] * 4, rows=rows)).curves
    assert [curve.conditions for curve in curves] == [
        "bottom heated",
        "bottom heated, condenser at 4.2 K",
        "bottom heated, sine",
        "bottom heated, uneven, 0.65 W in all",
    ]
