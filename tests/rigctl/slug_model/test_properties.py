import numpy as np
import pytest
from CoolProp.CoolProp import PropsSI
from scipy.interpolate import RegularGridInterpolator

from rigctl.physics import solids
from rigctl.physics.fluids import FLUIDS
from rigctl.physics.saturated import saturated
from rigctl.slug_model.properties import tabulate


def looked_up(fluid, density, j_per_kg):
    vapour = tabulate(fluid).vapour
    roots = vapour.root_axis.points
    at = density**0.5, j_per_kg - np.interp(density**0.5, roots, vapour.saturated_j_per_kg)
    grid = roots, vapour.excess_axis.points
    tables = vapour.pa_m3_per_kg * density, vapour.kelvin, vapour.wetness
    return [float(RegularGridInterpolator(grid, table)(at)) for table in tables]


@pytest.mark.parametrize(
    ("name", "state"),
    [
        ("helium", ("T", 3.0, "Q", 1)),
        ("helium", ("T", 4.2, "Q", 0.9)),
        ("helium", ("T", 5.14, "Q", 0.95)),
        ("helium", ("T", 5.3, "P", 228e3)),
        ("helium", ("T", 5.3, "D", 69.6)),
        ("helium", ("T", 9.0, "P", 1e5)),
        ("nitrogen", ("T", 77.0, "Q", 0.98)),
        ("nitrogen", ("T", 150.0, "P", 3e5)),
        ("hydrogen", ("T", 25.0, "P", 1e5)),
        ("neon", ("T", 27.0, "Q", 1)),
    ],
)
def test_a_plug_s_table_follows_the_equation_of_state(name, state):
    fluid = FLUIDS[name]
    true = {key: PropsSI(key, *state, fluid.coolprop_name) for key in "DUPT"}
    pa, kelvin, wetness = looked_up(fluid, true["D"], true["U"])
    assert (pa, kelvin) == pytest.approx((true["P"], true["T"]), rel=0.003)
    assert wetness == pytest.approx(1 - state[3] if state[2] == "Q" else 0, abs=0.005)


def test_saturated_helium_has_the_dissertation_s_figures():
    assert saturated(FLUIDS["helium"], 4.529).bond(0.5e-3) == pytest.approx(2, rel=0.005)
    cold = saturated(FLUIDS["helium"], 2.9)
    volumes = 1 / cold.liquid.kg_per_m3, 1 / cold.vapour.kg_per_m3
    assert volumes == pytest.approx((7.0373e-3, 0.2562), rel=0.002)


def test_the_rule_for_neon_also_gives_nitrogen_from_argon():
    nitrogen = FLUIDS["nitrogen"]
    disguised = type(nitrogen)("neon", nitrogen.coolprop_name, nitrogen.molar_mass_kg)
    estimate, true = saturated(disguised, 77).liquid, saturated(nitrogen, 77).liquid
    assert estimate[-2:] == pytest.approx(true[-2:], rel=0.25)


def test_the_metals_have_their_handbook_values_at_room_temperature():
    found = solids.steel_w_per_m_k(300), solids.steel_j_per_kg_k(300), solids.copper_j_per_kg_k(300)
    assert found == pytest.approx((14.9, 477, 385), rel=0.03)
