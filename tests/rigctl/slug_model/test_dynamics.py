"""The solver against conservation, closed forms, its own limit, and an independent solver."""

import math

import numpy as np
import pytest
from CoolProp.CoolProp import PropsSI

from rigctl.slug_model import rearranging, transfer
from rigctl.slug_model.cases import CASES
from rigctl.slug_model.conditions import CONDITION
from rigctl.slug_model.pipe import NODES
from rigctl.slug_model.pipe_design import Design
from rigctl.slug_model.prediction import run
from rigctl.slug_model.tube_loop import Loop
from scripts.benchmarks._slug_equations import Equations

KELVIN, BORE_M = 3.8, 0.5e-3
AREA_M2 = math.pi * BORE_M**2 / 4


def small(**changes):
    fields = {"tubes": 6, "inner_diameter_m": BORE_M, "adiabatic_m": 0.2, "fill_percent": 60}
    return Design(**fields | {"load_w": 0.03, "condenser_k": KELVIN} | changes)


def helium(name, quality):
    return PropsSI(name, "T", KELVIN, "Q", quality, "Helium")


def insulated(**changes):
    """Two tubes with no heat and no capillary force, which the closed forms leave out."""
    loop = Loop(small(tubes=2, adiabatic_m=0.28, turbulence=False, **changes))
    loop.wall = loop.wall._replace(load_w=0.0, inward_k_m_per_w=1e30)
    slack = loop.fluid.liquid._replace(tension_n_per_m=loop.fluid.liquid.tension_n_per_m * 1e-20)
    loop.fluid = loop.fluid._replace(liquid=slack)
    return loop


def first_slug(loop, field, times_s):
    found = []
    for time_s in times_s:
        loop.advance(float(time_s))
        found.append(loop.slugs[field][0])
    return np.array(found)


def damped(times_s, kg, n_s_per_m, n_per_m):
    """A mass on a spring and a damper, let go from 1 at rest."""
    decay = n_s_per_m / (2 * kg)
    omega = math.sqrt(n_per_m / kg - decay**2)
    swing = np.cos(omega * times_s) + decay / omega * np.sin(omega * times_s)
    return np.exp(-decay * times_s) * swing


def test_a_single_slug_swings_in_a_u_tube_as_the_closed_form_says():
    loop = insulated(slug_m=0.2, fill_percent=25)
    slug_m, plug_m, bottom_m = 0.2, 0.6, 0.4
    loop.slugs["centre_m"] = bottom_m + 0.05
    times_s = np.linspace(0, 2, 100)
    expected = damped(
        times_s,
        kg=AREA_M2 * (helium("D", 0) * slug_m + helium("D", 1) * plug_m),
        n_s_per_m=8 * math.pi * (helium("V", 0) * slug_m + helium("V", 1) * plug_m),
        n_per_m=2 * 9.80665 * AREA_M2 * (helium("D", 0) - helium("D", 1)),
    )
    found = (first_slug(loop, "centre_m", times_s) - bottom_m) / 0.05
    assert found == pytest.approx(expected, abs=0.003)


def test_a_slug_between_two_plugs_rings_at_the_real_gas_s_frequency():
    """Two slugs that mirror each other are each one slug in a tube with closed ends."""
    loop = insulated(slug_m=0.2, fill_percent=50, inclination_deg=0, step_s=1e-5)
    density, shift_m = 8.0, 1e-4
    gas = {name: PropsSI(name, "T", 4.5, "D", density, "Helium") for name in "UAP"}
    loop.slugs["centre_m"] = 0.2, 0.6
    loop.slugs["plug_kg"] = density * AREA_M2 * 0.2
    loop.slugs["plug_j"] = loop.slugs["plug_kg"] * gas["U"]
    loop.slugs["centre_m"] += shift_m, -shift_m
    loop.slugs["plug_j"] += np.array([1, -1]) * gas["P"] * AREA_M2 * 2 * shift_m
    times_s = np.linspace(0, 0.05, 100)  # about two periods
    expected = damped(
        times_s,
        kg=AREA_M2 * 0.2 * (helium("D", 0) + density),
        n_s_per_m=8 * math.pi * helium("V", 0) * 0.2,
        n_per_m=2 * AREA_M2 * density * gas["A"] ** 2 / 0.1,
    )
    found = (first_slug(loop, "centre_m", times_s) - 0.2) / shift_m
    assert found == pytest.approx(expected, abs=0.03)


def test_turbulent_flow_has_the_textbook_friction_and_heat_transfer():
    pipe = Loop(small()).pipe
    assert transfer.flow(pipe, 2000, 0.7) == (1, 1, 0)
    drag, laminar, nusselt = transfer.flow(pipe, 1e4, 0.7)
    assert (drag * 64 / 1e4, laminar) == (pytest.approx(0.0309, rel=0.03), 0)  # Colebrook
    assert nusselt == pytest.approx(0.023 * 1e4**0.8 * 0.7**0.4, rel=0.06)  # Dittus and Boelter
    assert transfer.flow(pipe._replace(turbulence=False), 1e4, 0.7) == (1, 1, 0)


@pytest.fixture(scope="module")
def case_7():
    return run(CASES[7].design(duration_s=30), keep_frames=False)


def test_mass_is_conserved_while_slugs_join_and_split(case_7):
    trace = case_7.trace
    densities = [PropsSI("D", "T", 3.0, "Q", quality, "Helium") for quality in (0, 1)]
    assert trace["mass"] == pytest.approx(np.mean(densities) * AREA_M2 * 7.0, rel=1e-11, abs=0)
    assert min((np.diff(trace["slugs"]) > 0).sum(), (np.diff(trace["slugs"]) < 0).sum()) > 50


def test_heat_out_equals_heat_in_once_steady(case_7):
    assert case_7.summary.heat_out_w == pytest.approx(0.1, rel=0.02)
    assert abs(case_7.summary.energy_error_percent) < 0.1


def test_the_fluid_lies_between_the_plates_and_on_the_saturation_line(case_7):
    found = case_7.summary
    assert 3.794 < found.t_sat_k < found.t_evap_k
    expected_kpa = PropsSI("P", "T", found.t_sat_k, "Q", 0, "Helium") / 1000
    assert found.pressure_kpa == pytest.approx(expected_kpa, rel=0.005)


def test_the_error_halves_with_the_step():
    """Early on, before chaos parts any two runs."""

    def state(step_s):
        loop = Loop(small(step_s=step_s, duration_s=0.4))
        loop.advance(0.3)
        return np.array([loop.evaporator_k, loop.out_j, loop.slugs["centre_m"].mean()])

    *coarse, finest = (state(step_s) for step_s in (2e-4, 1e-4, 5e-5, 6.25e-6))
    errors = np.abs(np.array(coarse) - finest)
    assert np.all(errors[1:] < 0.65 * errors[:-1])
    assert errors[0, 0] < 0.005


def test_the_means_of_a_chaotic_run_do_not_depend_on_the_step():
    coarse, fine = (run(small(step_s=s, duration_s=16)).summary for s in (2.5e-4, 6e-5))
    assert coarse.t_evap_k - KELVIN == pytest.approx(fine.t_evap_k - KELVIN, rel=0.1)
    assert coarse.slug_speed_m_per_s == pytest.approx(fine.slug_speed_m_per_s, rel=0.1)


def test_the_compiled_loop_agrees_with_numpy_under_rk45():
    curve = {"condenser_k": None, "load_curve": "3:0,4.5:0.1"}
    loop = Loop(small(ripple_k=0.02, duration_s=4, **curve))
    loop.advance(1.5)
    loop.step_s = 1e-6
    while True:
        equations, before = Equations(loop), loop.joins + loop.splits
        loop.advance(loop.time_s + 0.02)
        if loop.joins + loop.splits == before:
            break
    theirs = equations.solve(loop.time_s, 1e-6)
    assert loop.wall_k == pytest.approx(theirs.wall_k, abs=3e-4)
    for name, within in {"centre_m": 1e-5, "speed_m_per_s": 3e-3, "node_j_per_kg": 0.2}.items():
        assert loop.slugs[name] == pytest.approx(theirs.slugs[name], abs=within)
    for name in ("kg", "plug_kg", "plug_j"):
        assert loop.slugs[name] == pytest.approx(theirs.slugs[name], rel=1e-3, abs=0)


@pytest.mark.parametrize("slug_m", [0.3, 0.5, 0.05], ids=["four", "two", "many"])
@pytest.mark.parametrize("index", [0, -1])
@pytest.mark.parametrize("change", ["join", "split"])
def test_rearranging_conserves_everything_and_moves_no_pressure(change, index, slug_m):
    loop = Loop(small(slug_m=slug_m))
    index %= len(loop.slugs)
    loop.slugs["node_j_per_kg"] += np.linspace(-10, 10, NODES)
    loop.slugs["speed_m_per_s"] = np.linspace(0.1, 0.2, len(loop.slugs))
    loop.advance(0.0)

    def totals():
        momentum = loop.slugs["kg"] @ loop.slugs["speed_m_per_s"]
        return loop.mass_kg, loop.energy_j, momentum

    before, count, pa = totals(), len(loop.slugs), loop.vapour_mean("plug_pa")
    if change == "join":
        loop.slugs = rearranging.join(loop.slugs, loop.nows, index)
    else:
        loop.slugs = rearranging.split(loop.slugs, loop.nows, index, 2 * loop.pipe.shortest_m)
    loop.nows = np.zeros(len(loop.slugs), CONDITION)
    loop.pipe = loop.pipe._replace(longest_m=math.inf)
    loop.advance(0.0)
    assert len(loop.slugs) == count + (1 if change == "split" else -1)
    assert totals() == pytest.approx(before, rel=1e-12, abs=0)
    assert loop.nows["plug_pa"] == pytest.approx(pa, rel=1e-4)


def test_a_slug_that_boils_away_vanishes():
    loop = Loop(small(tubes=2, inclination_deg=0, duration_s=0.4))
    count, mass_kg = len(loop.slugs), loop.mass_kg
    loop.advance(2.0)
    assert len(loop.slugs) < count
    assert loop.nows["length_m"].min() >= loop.pipe.shortest_m
    assert loop.mass_kg == pytest.approx(mass_kg, rel=1e-12, abs=0)


def test_helium_runs_close_under_its_critical_point():
    found = run(small(condenser_k=5.0, load_w=0.008, fill_percent=50, duration_s=6)).summary
    assert 5.0 < found.t_sat_k < 5.15
    assert abs(found.energy_error_percent) < 0.5


@pytest.mark.parametrize(
    ("outcome", "changes"),
    [
        ("supercritical", {"condenser_k": 5.1, "load_w": 0.5, "fill_percent": 50}),
        ("flooded", {"fill_percent": 95, "fill_k": 2.9, "condenser_k": 4.5}),
        ("flooded", {"fill_percent": 99, "load_w": 0.3}),
        ("dry", {"fill_percent": 2, "load_w": 1.0}),
        ("dry", {"fill_percent": 2, "fill_k": 2.9, "condenser_k": 4.5}),
    ],
)
def test_beyond_slugs_and_plugs_the_run_stops_and_gives_no_figures(outcome, changes):
    found = run(small(duration_s=4, **changes)).summary
    assert (found.outcome, found.t_evap_k) == (outcome, None)


@pytest.mark.parametrize("field", ["centre_m", "speed_m_per_s", "kg", "node_j_per_kg", "plug_j"])
def test_a_state_that_is_not_a_number_stalls_the_solver(field):
    loop = Loop(small())
    loop.slugs[field][0] = math.nan
    loop.advance(0.01)
    assert loop.limit == "stalled"


@pytest.mark.parametrize(
    ("fluid", "kelvin"), [("nitrogen", 77), ("hydrogen", 20), ("neon", 27), ("argon", 87)]
)
def test_other_cryogens_move_and_keep_their_books(fluid, kelvin):
    found = run(small(fluid=fluid, condenser_k=kelvin, load_w=1.0, duration_s=2)).summary
    assert found.t_evap_k > kelvin
    assert found.slug_speed_m_per_s > 0.001
    assert abs(found.energy_error_percent) < 0.5
    assert abs(found.mass_error_percent) < 1e-9


def test_upside_down_the_pipe_runs_hotter():
    up, down = (run(small(inclination_deg=a, load_w=0.01, duration_s=5)).summary for a in (90, -90))
    assert down.t_evap_k > up.t_evap_k + 0.2


def test_the_condenser_follows_the_load_curve():
    found = run(small(condenser_k=None, load_curve="3:0,4:0.06", duration_s=4)).summary
    assert found.t_cond_k == pytest.approx(3 + found.heat_out_w / 0.06, abs=0.002)


def test_the_cooler_s_ripple_shows_in_the_evaporator_s_spectrum():
    prediction = run(small(load_w=0.005, ripple_k=0.1, ripple_hz=2, duration_s=10))
    trace = prediction.trace
    assert trace["t_cond"] == pytest.approx(KELVIN + 0.1 * np.sin(4 * np.pi * trace["time"]))
    assert prediction.summary.peak_hz == pytest.approx(2, abs=0.35)
