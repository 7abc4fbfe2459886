"""Against the heat leaks in the 2013 report's chapter 3 and the dissertation's."""

import json
import math

import numpy as np
import pytest
from numpy.polynomial.polynomial import polyval
from scipy.integrate import solve_bvp

from rigctl import InputError, calc
from rigctl.physics.solids import conductivity_w_per_m_k, copper_ohm_m
from tests.support import write

SHIELD_M2 = 2 * (0.213 * 0.422 + 0.213 * 0.4245 + 0.422 * 0.4245)
SHIELD = {"hot_k": 300, "cold_k": 25, "area_m2": SHIELD_M2}
WIRE = {"length_m": 1.0, "diameter_m": 0.5e-3, "count": 1}
WIRE_M2 = math.pi * 0.5e-3**2 / 4
BUDGET = """
[[leads]]
hot_k = 200
cold_k = 6.5
length_m = 1.6
diameter_m = 0.81e-3
current_a = 0

[[insulation]]
name = "[bold]blanket"
hot_k = 300
cold_k = 25
area_m2 = 0.7189
effective_emissivity = 0.0037

[[conduction]]
material = "g10"
hot_k = 300
cold_k = 25
length_m = 0.097
diameter_m = 9.525e-3
inner_diameter_m = 9.017e-3
count = 4
"""


def test_fourteen_layers_give_the_reports_emissivity_and_load():
    blanket = calc.insulation(layers=14, **SHIELD)
    assert round(blanket.effective_emissivity, 4) == 0.0037
    # The report's 1.22 W is from that rounded figure, which is 1 % below the exact 1/267.5.
    assert round(calc.insulation(effective_emissivity=0.0037, **SHIELD).heat_w, 2) == 1.22
    assert blanket.heat_w == pytest.approx(1.22, rel=0.015)


def test_bare_black_walls_follow_stefans_law(terminal):
    options = "--hot-k 300 --cold-k 4 --area-m2 1 --layers 0 --hot-emissivity 1 --cold-emissivity 1"
    assert "Heat leak: 459.3 W" in terminal("calc", "insulation", *options.split()).out


def test_the_steel_wire_leaks_what_the_report_found(terminal):
    options = "--material steel --hot-k 111.1 --cold-k 6.5 --length-m 0.065 --diameter-m 0.77e-3"
    found = json.loads(terminal("calc", "conduction", *options.split(), "--json").out)
    assert found["heat_w"] == pytest.approx(4.47e-3, rel=0.01)


def test_g10_conducts_less_across_its_cloth_and_nothing_between_equals():
    along, across = (calc.conduction(m, hot_k=300, cold_k=3, **WIRE) for m in ("g10", "g10-normal"))
    assert 0.6 < across.heat_w / along.heat_w < 0.8
    assert calc.conduction("g10", hot_k=80, cold_k=80, **WIRE).heat_w == 0


def test_copper_agrees_with_the_report_and_with_nists_other_fit():
    for rrr, expected in ((50, 505.7), (100, 1009)):
        assert conductivity_w_per_m_k("copper", 6.5, rrr) == pytest.approx(expected, rel=0.02)
    kelvin = np.geomspace(4, 300, 50)
    above = polyval(kelvin**0.5, [1.8743, -0.6018, 0.26426, -0.051276, 0.003723])
    below = polyval(kelvin**0.5, [1, -0.41538, 0.13294, -0.0219, 0.0014871])
    found = conductivity_w_per_m_k("copper", kelvin, 50)
    assert found == pytest.approx(10 ** (above / below), rel=0.05)
    assert copper_ohm_m(293.15, 100) == pytest.approx(1.7e-8, rel=0.02)


def test_a_cold_lead_takes_half_of_its_own_heat(terminal):
    options = "--current-a 1 --hot-k 4 --cold-k 4 --length-m 1 --diameter-m 0.5e-3 --rrr 100"
    found = json.loads(terminal("calc", "leads", *options.split(), "--json").out)
    each_w = 1.553e-8 / 100 / WIRE_M2
    assert (found["joule_w"], found["heat_w"]) == pytest.approx((2 * each_w, each_w), rel=1e-3)
    # Kohlrausch's peak, for a metal that obeys Wiedemann and Franz.
    assert found["peak_k"] == pytest.approx(math.sqrt(16 + each_w**2 / (4 * 2.443e-8)), rel=0.005)


@pytest.mark.parametrize(("current_a", "hot_k"), [(1e-6, 300), (0.8, 300), (1.2, 300), (2, 40)])
def test_leads_solve_the_heat_equation(current_a, hot_k):
    def slopes(_, state):
        kelvin, heat_w = np.maximum(state[0], 1), state[1]
        k_per_m = heat_w / (WIRE_M2 * conductivity_w_per_m_k("copper", kelvin, 50))
        return [k_per_m, -(current_a**2) * copper_ohm_m(kelvin, 50) / WIRE_M2]

    x_m = np.linspace(0, 1, 50)
    guess = [np.linspace(25, hot_k, 50), np.full(50, 0.02)]
    exact = solve_bvp(slopes, lambda a, b: [a[0] - 25, b[0] - hot_k], x_m, guess, tol=1e-5)
    assert exact.success
    kelvin, heat_w = exact.y
    found = calc.leads(current_a, hot_k=hot_k, cold_k=25, **WIRE)
    assert (found.heat_w, found.peak_k) == pytest.approx((heat_w[0], kelvin.max()), rel=1e-3)
    assert found.joule_w == pytest.approx(heat_w[0] - heat_w[-1], rel=1e-3, abs=1e-9)


def test_a_lead_that_would_burn_is_refused_with_its_limit():
    with pytest.raises(InputError, match=r"past 400 K.*begins at 1\.3 A"):
        calc.leads(1.31, hot_k=300, cold_k=4, **WIRE)
    assert 350 < calc.leads(1.29, hot_k=300, cold_k=4, **WIRE).peak_k < 400


def test_a_budget_adds_up_each_stage(terminal, tmp_path):
    path = write(tmp_path / "leaks.toml", BUDGET)
    found = json.loads(terminal("calc", "budget", path, "--json").out)
    blanket_w, rods_w, leads_w = (leak["heat_w"] for leak in found["leaks"])
    assert (blanket_w, rods_w) == pytest.approx((1.22, 48.53e-3), rel=0.002)
    assert leads_w == pytest.approx(76e-3, rel=0.02)
    assert found["stages"] == [
        {"cold_k": 25, "heat_w": blanket_w + rods_w},
        {"cold_k": 6.5, "heat_w": leads_w},
    ]
    assert "[bold]blanket" in terminal("calc", "budget", path).out


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        (BUDGET, "", "has no [[conduction]]"),
        ("length_m = 1.6", "lenght_m = 1.6", "leads 1.lenght_m: unknown key. Did you mean 'len"),
        ("current_a = 0", "current_a = 50", "leads 1: at 50 A"),
        ("hot_k = 200", "hot_k = 2", "cold_k (6.5) is above hot_k (2)"),
        ("hot_k = 200", "hot_k = 350", "from 1 to 300 K only"),
        ("9.017e-3", "9.6e-3", "needs a greater diameter_m"),
        ("9.525e-3", "1e200", "conduction 1.diameter_m: is out of range"),
        ("count = 4", "count = 10_000_000_000", "count: is out of range"),
        ("count = 4", "area_m2 = 1e-5", "either area_m2 or diameter_m"),
        ("effective_emissivity = 0.0037", "", "either layers or effective_emissivity"),
    ],
)
def test_a_bad_budget_names_the_entry_and_the_cause(tmp_path, old, new, cause):
    with pytest.raises(InputError) as error:
        calc.heat_leak_budget(write(tmp_path / "leaks.toml", BUDGET.replace(old, new)))
    assert cause in str(error.value)
