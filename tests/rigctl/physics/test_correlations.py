import json
import math

import numpy as np
import pytest
from CoolProp.CoolProp import PropsSI

from rigctl.common.errors import InputError
from rigctl.physics.correlations import PUBLISHED, Numbers, PowerLaw, length_ratio, numbers_for
from rigctl.physics.fluids import FLUIDS
from rigctl.physics.pipe_geometry import Geometry
from rigctl.physics.refitting import refit, score

HELIUM = FLUIDS["helium"]
PIPE = Geometry(tubes=14, inner_diameter_m=0.5e-3, adiabatic_m=0.38)
POINT = ("correlate", "--evaporator-k", 4.13, "--condenser-k", 3.794)


def test_the_numbers_follow_their_definitions():
    def helium(name, kelvin=4.0, quality=0):
        return PropsSI(name, "T", kelvin, "Q", quality, "Helium")

    found = numbers_for(HELIUM, PIPE, 0.05, 4.2, 3.8)
    drive_pa = helium("P", 4.2) - helium("P", 3.8)
    assert found.karman == pytest.approx(
        helium("D") * drive_pa * 1.25e-10 / helium("V") ** 2 / 0.44
    )
    assert found.jakob == pytest.approx(helium("C") * 0.4 / (helium("H", quality=1) - helium("H")))
    assert found.prandtl == pytest.approx(helium("Prandtl"))
    assert numbers_for(HELIUM, PIPE, 0.05, 4.629, 4.429).bond == pytest.approx(2, rel=0.005)


def test_the_length_ratio_is_the_pipe_s_whichever_plate_is_heated():
    top = PIPE.model_copy(update={"adiabatic_m": 0.3})
    ratios = length_ratio(PIPE, (-0.08, 0)), length_ratio(top, (0, 0.08))
    assert ratios == pytest.approx((0.3 / 7, 0.3 / 7))


@pytest.mark.parametrize("equation", ["6-13", "6-14"])
@pytest.mark.parametrize(
    ("load_w", "condenser_k"), [(0.025, 3.189), (0.05, 3.382), (0.1, 3.794), (0.1332, 3.949)]
)
def test_the_published_fits_find_the_rig_s_measured_loads(equation, load_w, condenser_k):
    """Table 6-8's condensers, at about the measured conductance."""
    numbers = numbers_for(HELIUM, PIPE, 0.3 / 7, condenser_k + load_w / 0.3, condenser_k)
    for law in PUBLISHED[equation].values():
        assert law.load_w(numbers, PIPE) == pytest.approx(load_w, abs=0.012)


def test_eq_6_12_has_its_exponents_in_the_printed_order():
    numbers = Numbers(karman=1e8, jakob=0.07, prandtl=0.8, bond=1.6, length_ratio=0.05, fill=0.5)
    expected = 4.9127e-7 * 1e8**1.9929 * 0.07**-2.0524 * 0.8**3.2215 * 0.5**-0.025091 * 0.05**7.0134
    assert PUBLISHED["6-12"]["PHP1"].flux_w_per_m2(numbers) == pytest.approx(expected)


def scattered(count=60, **fixed):
    logs = np.random.default_rng(1).normal(0, 0.3, (count, 6))
    points = np.exp(logs) * [1e8, 0.07, 0.8, 1.6, 0.05, 0.5]
    return [Numbers(*point)._replace(**fixed) for point in points.tolist()]


@pytest.mark.parametrize("equation", PUBLISHED)
def test_a_refit_recovers_a_published_law_from_its_own_fluxes(equation):
    law = PUBLISHED[equation]["PHP2"]
    points = [point for point in scattered() if law.flux_w_per_m2(point) > 0]
    found = refit(points, [law.flux_w_per_m2(point) for point in points], equation)
    assert found.law.exponents == pytest.approx(law.exponents, rel=1e-3)
    assert found.law.scale_w_per_m2 == pytest.approx(law.scale_w_per_m2, rel=1e-3)
    assert found.law.offset_w_per_m2 == pytest.approx(law.offset_w_per_m2, rel=1e-3)


def test_sensitivity_tells_the_numbers_that_matter_from_those_that_do_not():
    points, law = scattered(400, length_ratio=0.05), PowerLaw(300, {"prandtl": 0.8}, 20)
    noise = np.random.default_rng(2).normal(0, 5, len(points))
    found = refit(points, [law.flux_w_per_m2(p) + n for p, n in zip(points, noise, strict=True)])
    assert found.unused == ("length_ratio",)
    assert found.score.rms_w_per_m2 == pytest.approx(5, rel=0.1)
    assert found.without["karman"].r_squared == pytest.approx(found.score.r_squared, abs=1e-3)
    assert found.without["prandtl"].r_squared < 0.05 < 0.99 < found.score.r_squared


@pytest.mark.parametrize("equation", PUBLISHED)
def test_one_ramp_fits_although_its_numbers_all_move_together(equation):
    loads_w = np.linspace(0.02, 0.2, 25)
    noise_k = np.random.default_rng(3).normal(0, 0.003, len(loads_w))
    points = [
        numbers_for(HELIUM, PIPE, 0.3 / 7, 3 + 10 * load_w + error_k, 3 + 7 * load_w)
        for load_w, error_k in zip(loads_w, noise_k, strict=True)
    ]
    found = refit(points, loads_w / PIPE.heated_m2, equation)
    assert found.score.r_squared > 0.99
    assert all(each.r_squared <= found.score.r_squared + 1e-4 for each in found.without.values())


def test_a_flux_that_is_linear_in_the_logarithms_has_a_finite_fit():
    points = scattered()
    found = refit(points, [200 + 50 * math.log(point.prandtl) for point in points])
    assert found.score.rms_w_per_m2 < 0.01


def test_r_squared_and_rms_follow_their_definitions():
    found = score([1, 2, 4], [1, 2, 3])
    assert (found.r_squared, found.rms_w_per_m2) == pytest.approx((0.5, 3**-0.5))


@pytest.mark.parametrize(
    ("count", "fluxes", "cause"),
    [
        (4, [1, 2, 3, 4], "needs 8 steps"),
        (9, [5] * 9, "different loads"),
        (0, [], "different loads"),
        (2, [1, math.nan], "finite"),
        (3, [1, 2], "3 points but 2"),
    ],
)
def test_a_refit_refuses_what_cannot_be_fitted(count, fluxes, cause):
    with pytest.raises(InputError, match=cause):
        refit(scattered(count), fluxes)


def test_the_command_predicts_a_load_and_takes_off_a_third_of_the_holding_heater(terminal):
    free = json.loads(terminal(*POINT, "--json").out)["load_w"]
    held = json.loads(terminal(*POINT, "--holding-w", 0.15, "--fill", 50, "--json").out)["load_w"]
    assert free["6-13"]["PHP1"] == pytest.approx(0.1, abs=0.01)
    assert free["6-13"]["PHP1"] - held["6-13"]["PHP1"] == pytest.approx(0.05)
    assert (free["6-12"]["PHP1"], held["6-12"]["PHP1"] > 0) == (None, True)


def test_the_command_warns_only_of_a_pipe_unlike_the_one_that_was_fitted(terminal):
    assert terminal(*POINT, "--rig", "php-1000").err == ""
    assert "this pipe differs" in terminal(*POINT, "--tubes", 20).err


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        (("--evaporator-k", 3.5), "must be above the condenser"),
        (("--evaporator-k", 6), "not at 6 K"),
        (("--condenser-k", "nan"), "not at nan K"),
        (("--fill", 0), "--fill"),
        (("--holding-w", -1), "--holding-w"),
        (("--adiabatic-m", 0.05), "room for the plates"),
    ],
)
def test_the_command_refuses_bad_input(terminal, options, cause):
    result = terminal(*POINT, *options)
    assert (result.code, cause in result.err) == (2, True)
