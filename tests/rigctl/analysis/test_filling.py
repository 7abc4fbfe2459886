import pytest
from CoolProp.CoolProp import PropsSI

from rigctl.analysis.filling import GivenFill
from rigctl.analysis.run_analysis import analyse_run
from rigctl.common.errors import InputError
from rigctl.store.fills import fill_attributes
from tests.rigctl.analysis.made_up import loaded
from tests.support import edited_rig

COLD = loaded(0.0, T1=2.9, T10=2.9, P_supply=119.5)


def state(run, step=0, **given):
    return analyse_run(run, given=GivenFill(**given)).steps[step].sections["PHP1"].state


def test_the_fill_from_the_tanks_gauge_says_what_it_assumed(made_up):
    analysis = analyse_run(made_up(COLD))
    assert analysis.fill.percent.value == pytest.approx(67.39, abs=0.01)
    assert "200.0 kPa (assumed, from the rig file)" in str(analysis.fill)
    found = analysis.steps[0].sections["PHP1"].state
    assert found.fill_percent.value == pytest.approx(67.39, abs=0.01)
    assert found.split_fill_percent.value == pytest.approx(67.39, abs=0.01)


def test_a_recorded_fill_outlives_the_tank_and_holds_from_its_time_on(made_up):
    pumped = COLD | {"P_supply": 0.1}
    run = made_up(pumped, pumped, attributes=fill_attributes(200, 119.5, 67.39, time_s=200))
    assert "assumed" not in str(analyse_run(run).fill)
    assert state(run, 0).fill_percent is None
    assert state(run, 1).fill_percent.value == pytest.approx(67.39, abs=0.01)


def test_what_the_user_gives_overrides_the_record(made_up):
    run = made_up(COLD, attributes={"tank_before_kpa": 180.0})
    assert state(run).fill_percent.value < 50
    assert state(run, before_kpa=200).fill_percent.value == pytest.approx(67.39, abs=0.01)
    assert state(run, percent=33).fill_percent.value == pytest.approx(33)


def test_a_simulations_setting_is_never_passed_off_as_measured(made_up):
    step = loaded()
    assert analyse_run(made_up(step, attributes={"fill_percent": 55.0})).fill.percent.value == 55
    run = made_up(step, attributes={"fill_percent": 55.0, "simulated": True})
    assert analyse_run(run).fill.percent is None


def test_a_tank_that_makes_no_sense_gives_no_fill_and_no_state(made_up):
    run = made_up(COLD | {"P_supply": 300.0})
    assert "check --before-kpa" in str(analyse_run(run).fill)
    assert state(run).phase is None


def test_the_split_fill_solves_the_dissertations_equation_5_19(made_up):
    step = loaded(T1=4.0, T5=4.4, T10=4.6, P_supply=200.0, P_php=95.0)
    found = state(made_up(step, rig="php-1000"), before_kpa=350)
    lines_m3_per_k = 3.7283e-6 / 300 + 3.31369e-6 / 25 + 1.352e-7 / 13.95
    pipe_kg = (350 * 3.6e-3 / 300 - 200 * 3.82714e-3 / 300 - 95 * lines_m3_per_k) / 2.07726
    condenser, liquid, vapour = (
        PropsSI("D", "T", kelvin, "Q", quality, "Helium")
        for kelvin, quality in ((4.0, 0), (4.4, 0), (4.4, 1))
    )
    evaporator_kg = pipe_kg - condenser * 7.422e-7
    liquid_m3 = (evaporator_kg - vapour * 9.7377e-6) / (liquid - vapour)
    assert found.evaporator_fill_percent.value == pytest.approx(liquid_m3 / 9.7377e-8, rel=1e-4)
    assert found.split_fill_percent.value == pytest.approx((liquid_m3 + 7.422e-7) / 1.048e-7, 1e-4)
    assert found.evaporator_m3_per_kg.value == pytest.approx(9.7377e-6 / evaporator_kg, rel=1e-4)
    assert found.specific_volume_m3_per_kg.value == pytest.approx(1.048e-5 / pipe_kg, rel=1e-4)


@pytest.mark.parametrize(
    ("percent", "fluid_k", "phase"),
    [
        (20, 4.3, "two-phase"),
        (20, 4.8, "superheated"),
        (80, 4.5, "two-phase"),
        (80, 4.95, "subcooled"),
        (58, 5.748, "supercritical"),
    ],
)
def test_the_evaporator_leaves_the_dome_as_the_dissertation_found(made_up, percent, fluid_k, phase):
    """Its section 5.3.3: at 4.55 K with a fill of 20 %, and at 4.74 K with 80 %."""
    found = state(made_up(loaded(T5=fluid_k, T10=6.0), rig="php-1000"), percent=percent)
    assert found.phase == phase
    assert (found.split_fill_percent is not None) == (phase == "two-phase")


def test_a_warm_pipe_has_no_fill(made_up):
    run = made_up(loaded(T1=20.0, T10=21.0, P_supply=119.5, P_php=119.5))
    assert analyse_run(run).fill.percent is None


def test_with_an_open_valve_each_step_has_its_own_fill(made_up, tmp_path):
    rig = edited_rig(tmp_path, ("quoted_at_k = 2.9\n", ""))
    run = made_up(COLD | {"P_supply": 150.0}, COLD, COLD, rig=rig)
    assert state(run, 0).fill_percent.value < 40
    assert state(run, 1).fill_percent.value == pytest.approx(67.39, abs=0.01)


@pytest.mark.parametrize(
    "given", [(0,), (float("nan"),), (200, -1), (None, None, 101), (200, None, 50)]
)
def test_a_fill_that_cannot_be_is_refused(given):
    with pytest.raises(InputError):
        GivenFill(*given)
