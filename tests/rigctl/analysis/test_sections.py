import numpy as np
import pytest

from tests.rigctl.analysis.made_up import AREA_M2, loaded, section_results
from tests.support import edited_rig


def php1(run):
    return section_results(run, run.steps[-1])[0]


def test_k_eff_with_the_bottom_heater(made_up):
    result = php1(made_up(loaded(0.25, 0.7)))
    assert result.flags == ()
    assert result.conductance_w_per_k.value == pytest.approx(0.25 / 0.7)
    assert result.k_eff_w_per_m_k.value == pytest.approx(
        0.25 * 0.38 / (14 * 0.19635e-6 * 0.7), 1e-5
    )


@pytest.mark.parametrize(
    ("top_w", "bottom_w", "length_m"), [(0, 0.2, 0.38), (0.2, 0, 0.3), (0.1, 0.1, 0.32)]
)
def test_a_uniform_rod_shows_its_conductivity_wherever_it_is_heated(
    made_up, top_w, bottom_w, length_m
):
    k_per_w_m = 1 / (40_000 * AREA_M2)
    top_k = 4 + (top_w + bottom_w) * 0.3 * k_per_w_m
    bottom_k = top_k + bottom_w * 0.08 * k_per_w_m
    result = php1(made_up({"T1": 4, "T5": top_k, "T10": bottom_k, "H1": bottom_w, "H2": top_w}))
    assert result.length_m == pytest.approx(length_m)
    assert result.k_eff_w_per_m_k.value == pytest.approx(40_000)


def test_only_the_settled_part_counts(made_up):
    step = loaded(T10=lambda t: np.where(t < 160, 4.1, 4.5))
    result = php1(made_up(step, rows=[{"steady_from_s": 160.0}]))
    assert result.delta_t_k.value == pytest.approx(0.5)


def test_sensors_at_one_place_are_averaged_and_stand_in_for_each_other(made_up, tmp_path):
    rig = edited_rig(tmp_path, ('place = "shield"', 'place = "PHP1.bottom"'))
    assert php1(made_up(loaded(T8=4.7), rig=rig)).t_evap_k.value == pytest.approx(4.6)
    result = php1(made_up(loaded(T8=np.nan), rig=rig))
    assert (result.t_evap_k.value, result.flags) == (pytest.approx(4.5), ("invalid:T8",))


def test_the_load_can_come_from_a_channel(made_up, tmp_path):
    derived = '[derived.Q]\nkind = "line"\nof = "T1"\nunits = "W"\nslope = 0.075\n\n[limits]'
    rig = edited_rig(tmp_path, ("tubes = 14", 'tubes = 14\nload = "Q"'), ("[limits]", derived))
    assert php1(made_up(loaded(Q=0.3), rig=rig)).conductance_w_per_k.value == pytest.approx(0.6)


def once_invalid(level):
    return lambda t: np.where(t == 150, np.nan, level)


@pytest.mark.parametrize(
    ("step", "options", "flag"),
    [
        (loaded(0.0, 0.2), {}, "no-load"),
        (loaded(3e-9, 0.2), {}, "no-load"),
        (loaded(), {"rows": [{"status": "tripped"}]}, "tripped"),
        (loaded(), {"lost": (150, 155)}, "gap"),
        (loaded(), {"lost": (80, 90)}, "gap"),
        (loaded(), {"lost": (170, 200)}, "gap"),
        (loaded(T10=once_invalid(4.5)), {}, "invalid:T10"),
        (loaded(T1=once_invalid(4.0)), {}, "invalid:T1"),
        (loaded(H2=once_invalid(0.0)), {}, "invalid:H2"),
        (loaded(T10=900.0), {}, "invalid:T10"),
        ({"T1": 4.0, "H1": 0.1}, {}, "missing:T10"),
        ({"T1": 4.0, "T10": 4.5}, {}, "missing:H1"),
        (loaded(), {"rows": [{"end_s": 10.0}]}, "short"),
        (loaded(), {"rows": [{"end_s": 0.0}]}, "short"),
        (loaded(delta_t_k=0.004), {}, "unresolved"),
        (loaded(delta_t_k=-0.5), {}, "unresolved"),
        (loaded(lambda t: np.where(t < 150, 0.1, 0.2)), {}, "load-changed"),
    ],
)
def test_a_step_that_cannot_give_a_conductance_says_why_and_gives_none(
    made_up, step, options, flag
):
    result = php1(made_up(step, **options))
    assert flag in result.flags
    assert (result.conductance_w_per_k, result.k_eff_w_per_m_k) == (None, None)


@pytest.mark.parametrize(
    ("step", "options", "flag"),
    [
        (loaded(), {"lost": (5, 15)}, "gap"),
        (loaded(), {"rows": [{"flags": "unheld"}]}, "unheld"),
        (loaded(), {"rows": [{"status": "skipped"}]}, "skipped"),
        (loaded(), {"rows": [{"status": "running", "end_s": None}]}, "running"),
        (loaded(T10=lambda t: 4.5 + (t - 149.5) * 5e-4), {}, "unsettled"),
    ],
)
def test_a_lesser_fault_is_flagged_beside_the_number(made_up, step, options, flag):
    result = php1(made_up(step, **options))
    assert result.flags == (flag,)
    assert result.conductance_w_per_k.value == pytest.approx(0.2)


def test_a_steady_oscillation_is_not_drift(made_up):
    result = php1(made_up(loaded(T10=lambda t: 7 + np.sin(2 * np.pi * 0.147 * t)), rate_hz=50))
    assert result.flags == ()
    assert result.delta_t_k.value == pytest.approx(3, abs=1e-3)


def test_a_good_mean_is_not_thrown_out_for_timing_out(made_up):
    assert php1(made_up(loaded(), rows=[{"settling": "timed_out"}])).flags == ()


@pytest.mark.parametrize("spike_k", [0.5, 250.0, np.nan])
def test_a_spike_costs_neither_the_step_nor_its_accuracy(made_up, spike_k):
    step = loaded(T1=lambda t: 4 + np.where(t == 150, spike_k, 1e-3 * np.sin(7 * t)))
    result = php1(made_up(step, rate_hz=50))
    assert (result.flags, result.delta_t_k.value) == ((), pytest.approx(0.5, abs=1e-6))


def test_hum_on_a_heater_that_is_off_is_no_load(made_up):
    hum_w = 0.06**2 / 50
    steps = (loaded(power_w, 0.1, H2=hum_w, T5=4.08) for power_w in (0.005, hum_w))
    run = made_up(*steps, rows=[{"H1_w": 0.005, "H2_w": 0.0}, {"H1_w": 0.0, "H2_w": 0.0}])
    heated, idle = (section_results(run, row)[0] for row in run.steps)
    assert (heated.heated, heated.power_w.value) == (("bottom",), pytest.approx(0.005))
    assert (idle.flags, idle.conductance_w_per_k) == (("no-load",), None)
