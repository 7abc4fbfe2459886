"""Against the CCPL-5 paper of Bugby and others."""

import json
import math

import numpy as np
import pytest

from rigctl import InputError, calc
from rigctl.physics.fluids import FLUIDS
from tests.support import edited_rig

LINES = {"inner_diameter_m": 1.27e-3, "vapour_length_m": 1.62}
CCPL_5 = """fluid = "nitrogen"
capillary_loop.hot_m3 = 1510e-6
capillary_loop.cold_m3 = 34.2e-6
capillary_loop.room_k = 294.0
capillary_loop.pore_radius_m = 2e-6
capillary_loop.inner_diameter_m = 1.27e-3
capillary_loop.vapour_length_m = 1.62
capillary_loop.liquid_length_m = 0.68
"""
BOILING_K = {"helium": 4.224, "hydrogen": 20.37, "neon": 27.1, "nitrogen": 77.355, "argon": 87.3}

# Saturation in K and MPa, then the charge in kg and MPa.
TABLE_1 = [
    (65, 0.0172, 0.0298, 1.69), (70, 0.0386, 0.0294, 1.66), (75, 0.0767, 0.0294, 1.66),
    (80, 0.137, 0.0298, 1.68), (85, 0.230, 0.0306, 1.73), (90, 0.360, 0.0319, 1.81),
    (95, 0.542, 0.0342, 1.93), (100, 0.780, 0.0374, 2.11), (105, 1.09, 0.0417, 2.36),
    (110, 1.47, 0.0472, 2.67),
]  # fmt: skip
# The system's pressure in MPa, and its saturation temperature.
TABLES_4_TO_6 = [
    (0.56, 95.4), (0.43, 92.2), (0.36, 90.1), (0.29, 87.6), (0.21, 84.0), (0.20, 83.7),
    (0.57, 95.6), (0.39, 90.8), (0.42, 91.9), (0.28, 87.2), (0.21, 84.1), (0.20, 83.4),
    (0.57, 95.6), (0.40, 91.0), (0.28, 87.2), (0.21, 84.1), (0.19, 83.3),
]  # fmt: skip


@pytest.fixture
def ccpl(tmp_path):
    return edited_rig(tmp_path, ('fluid = "helium"\n', CCPL_5))


@pytest.mark.parametrize(("kelvin", "saturation_mpa", "mass_kg", "charge_mpa"), TABLE_1)
def test_the_charge_is_the_papers(kelvin, saturation_mpa, mass_kg, charge_mpa):
    found = calc.charge(kelvin, fluid="nitrogen", hot_m3=1510e-6, cold_m3=34.2e-6, room_k=294)
    assert (found.saturation_kpa, found.mass_kg, found.pressure_kpa) == pytest.approx(
        (1e3 * saturation_mpa, mass_kg, 1e3 * charge_mpa), rel=0.015
    )


@pytest.mark.parametrize(("mpa", "kelvin"), TABLES_4_TO_6)
def test_saturation_temperatures_are_the_papers(mpa, kelvin):
    found = calc.saturation(pressure_kpa=1e3 * mpa, fluid="nitrogen")
    assert found.kelvin == pytest.approx(kelvin, abs=0.3)


def test_a_dense_charge_is_also_given_as_a_real_gas():
    """The 2013 pipe's helium, 30 MPa as an ideal gas, makes 35 MPa."""
    cold_m3 = 0.064 * 4.0026e-3 / 125.0  # the liquid's density at 4.2 K
    found = calc.charge(4.2, fluid="helium", hot_m3=5.284e-6 - cold_m3, cold_m3=cold_m3)
    assert (found.pressure_kpa, found.real_gas_kpa) == pytest.approx((30e3, 35e3), abs=500)


def test_the_rig_supplies_what_the_options_leave_out(terminal, ccpl):
    command = ("calc", "charge", "--rig", ccpl, "--saturation-k", 80, "--json")
    found = json.loads(terminal(*command).out)
    assert (found["mass_kg"], found["pressure_kpa"]) == pytest.approx((0.0298, 1680), rel=0.015)
    doubled = json.loads(terminal(*command, "--hot-m3", 3020e-6, "--cold-m3", 68.4e-6).out)
    assert doubled["mass_kg"] == pytest.approx(2 * found["mass_kg"])
    assert doubled["pressure_kpa"] == pytest.approx(found["pressure_kpa"])


def test_head_limit_and_drop_follow_the_papers_equations(terminal, ccpl):
    """Its tables 2 and 3 misprint the liquid's speed and the vapour's drop."""
    command = ("calc", "capillary", "--rig", ccpl, "--saturation-k", 90)
    found = json.loads(terminal(*command, "--load-w", 6, "--json").out)
    assert found["head_pa"] == pytest.approx(6180, rel=0.015)
    assert found["limit_w"] == pytest.approx(16, abs=0.3)
    (load,) = found["loads"]
    assert load["flow_kg_per_s"] == pytest.approx(3.33e-5, rel=0.005)
    assert load["vapour"]["speed_m_per_s"] == pytest.approx(1.73, rel=0.01)
    assert load["vapour"]["drop_pa_per_m"] == pytest.approx(660, rel=0.015)
    assert load["liquid"]["speed_m_per_s"] == pytest.approx(0.035, rel=0.01)
    code, out, err = terminal(*command, "--load-w", 20)
    assert (code, out.splitlines()[0]) == (0, "Limit: 16.01 W with nitrogen at 90 K")
    assert "20 W is above the limit" in err


def test_laminar_flow_is_poiseuilles():
    """Perry's handbook, table 2-313, gives the liquid's viscosity. CoolProp has none for neon."""
    kelvin = 27.1
    pa_s = math.exp(-17.945 + 115.57 / kelvin + 1.428 * math.log(kelvin) - 2.14e-17 * kelvin**10)
    liquid = calc.pressure_drop(1, kelvin, fluid="neon", **LINES).liquid
    expected = 32 * pa_s * liquid.speed_m_per_s / LINES["inner_diameter_m"] ** 2
    assert liquid.drop_pa_per_m == pytest.approx(expected, rel=0.05)


def test_the_drop_rises_steadily_through_the_transition():
    drops = [calc.pressure_drop(w, 90, fluid="nitrogen", **LINES) for w in np.arange(2, 5, 0.05)]
    assert drops[0].vapour.reynolds < 2000 < 4000 < drops[-1].vapour.reynolds
    growth = np.diff(np.log([each.drop_pa for each in drops]))
    assert 0 < growth.min() < growth.max() < 0.06


@pytest.mark.parametrize("fluid", FLUIDS)
def test_every_fluid_uses_up_its_head_at_its_limit(fluid):
    kelvin = BOILING_K[fluid]
    assert calc.saturation(kelvin, fluid=fluid).pressure_kpa == pytest.approx(101.3, rel=0.005)
    limit = calc.capillary_limit(kelvin, fluid=fluid, pore_radius_m=1e-6, rise_m=0.1, **LINES)
    drop = calc.pressure_drop(limit.limit_w, kelvin, fluid=fluid, **LINES)
    assert drop.drop_pa + limit.gravity_pa == pytest.approx(limit.head_pa)
    assert calc.charge(kelvin, fluid=fluid, hot_m3=1e-3, cold_m3=1e-5).pressure_kpa > 101.3


def test_a_wick_that_cannot_lift_the_liquid_carries_nothing(ccpl):
    limit = calc.capillary_limit(90, rig=ccpl, rise_m=1)
    assert limit.gravity_pa == pytest.approx((745 - 15) * 9.81, rel=0.005)
    assert limit.limit_w == 0


def test_numpys_numbers_are_taken_and_text_is_not():
    assert calc.charge(np.int64(80), fluid="nitrogen", hot_m3=np.int64(0), cold_m3=np.float32(1e-3))
    with pytest.raises(InputError, match="cold_m3: should be a valid number"):
        calc.charge(80, fluid="nitrogen", hot_m3=0, cold_m3="1e-3")


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        (
            "charge --rig php-300 --saturation-k 4",
            "no [capillary_loop] table\n--hot-m3: is missing",
        ),
        ("charge --hot-m3 1 --cold-m3 1 --saturation-k 4", "either --rig or --fluid"),
        ("charge --fluid neon --hot-m3 1 --cold-m3 1 --saturation-k 80", "from 24.56 K to 44.4 K"),
        ("charge --fluid argon --hot-m3 1 --cold-m3 1 --saturation-k 90 --room-k 21", "in kelvin"),
        ("charge --fluid argon --hot-m3 nan --cold-m3 1 --saturation-k 90", "--hot-m3: is out of"),
        ("saturation --fluid neno --saturation-k 27", "Did you mean 'neon'?"),
        ("saturation --fluid neon", "either --saturation-k or --pressure-kpa"),
    ],
)
def test_bad_input_names_its_cause(terminal, options, cause):
    code, out, err = terminal("calc", *options.split())
    assert (code, out) == (2, "")
    assert cause in err


def test_a_rig_files_key_is_not_called_an_option(terminal, tmp_path):
    rig = edited_rig(tmp_path, ('"helium"', '"water"'))
    assert ": fluid: should be" in terminal("calc", "warm", "--rig", rig).err


def test_the_shipped_loop_gives_the_papers_charge_and_limit():
    found = calc.charge(110, rig="ccpl-5")
    assert (found.mass_kg, found.pressure_kpa) == pytest.approx((0.0472, 2670), rel=0.015)
    assert calc.capillary_limit(90, rig="ccpl-5").limit_w == pytest.approx(16, abs=0.3)
