"""The critical diameter, and the closed pipe when it is warm."""

import json
import subprocess
import sys

import numpy as np
import pytest

from rigctl import InputError, calc
from rigctl.design.tabulated import tabulated
from rigctl.physics.fluids import FLUIDS
from tests.support import edited_rig


def with_warm_up(folder, keys):
    return edited_rig(folder, ("[fill]", f"[warm_up]\n{keys}\n[fill]"))


def plan_warnings(terminal, rig):
    return json.loads(terminal("plan", "demo", "--rig", rig, "--json").out)["warnings"]


def test_half_a_millimetre_is_critical_for_helium_near_4_53_k(terminal):
    assert calc.critical_diameter_m(4.529, fluid="helium") == pytest.approx(0.5e-3, abs=0.005e-3)
    command = ("calc", "diameter", "--rig", "php-300", "--saturation-k", 4.2)
    assert json.loads(terminal(*command, "--json").out)["warmest_k"] == pytest.approx(
        4.529, abs=0.01
    )
    assert "always too wide" in terminal(*command, "--inner-diameter-m", 2e-3).out


@pytest.mark.parametrize("name", FLUIDS)
def test_the_critical_diameter_shrinks_until_it_is_unknown(name):
    fluid = FLUIDS[name]
    rising_k = np.linspace(fluid.lowest_k, 0.99 * fluid.critical.kelvin, 30)
    assert np.all(np.diff([calc.critical_diameter_m(k, fluid=name) for k in rising_k]) < 0)
    with pytest.raises(InputError, match="too near"):
        calc.critical_diameter_m(0.999 * fluid.critical.kelvin, fluid=name)


def test_the_2013_pipe_would_have_reached_30_mpa_or_really_35(terminal):
    options = ("--fluid", "helium", "--moles", 0.064, "--pipe-m3", 5.284e-6)
    found = json.loads(terminal("calc", "warm", *options, "--json").out)
    assert (found["ideal_kpa"], found["pressure_kpa"]) == pytest.approx((30e3, 35e3), abs=500)


def test_the_trapped_mass_is_what_left_the_tank():
    percent = calc.fill_percent(200, 119.5, 2.9, rig="php-300")
    assert percent == pytest.approx(67.39, abs=0.01)
    found = calc.warm_pressure(rig="php-300", fill_percent=percent)
    left_pa_m3 = 200e3 * 3.6e-3 - 119.5e3 * (3.6e-3 + 2.2714e-4)
    assert found.volume_m3 == pytest.approx(4.3288e-6 + 7.17719e-6)
    assert found.ideal_kpa == pytest.approx(left_pa_m3 / found.volume_m3 / 1e3)


def test_a_fill_needs_no_rig():
    # Saturated nitrogen at 77.355 K: liquid 806.1 kg/m³, and vapour 4.61.
    left_kg = 100e3 * 1e-2 / (296.8 * 300)
    found = calc.fill_percent(300, 200, 77.355, fluid="nitrogen", tank_m3=1e-2, pipe_m3=2e-5)
    assert found == pytest.approx(100 * (left_kg / 2e-5 - 4.61) / (806.1 - 4.61), rel=1e-3)


@pytest.mark.parametrize(
    ("contents", "cause"),
    [
        ({"mass_kg": 0.256}, "holds 0.0007716 kg of liquid"),
        ({"moles": 0.064, "fill_percent": 50}, "just one of"),
        ({"fill_percent": 101}, "less than or equal to 100"),
        ({"room_k": 1e4}, "cannot be 10000 K"),
    ],
)
def test_impossible_contents_are_refused(contents, cause):
    with pytest.raises(InputError, match=cause):
        calc.warm_pressure(fluid="helium", pipe_m3=5.284e-6, **contents)


@pytest.mark.parametrize("name", FLUIDS)
def test_the_quick_table_agrees_with_coolprop(name):
    quick, exact = tabulated(name), FLUIDS[name]
    assert (*quick.critical, quick.lowest_k) == pytest.approx(
        (*exact.critical, exact.lowest_k), 1e-5
    )
    for kelvin in np.linspace(exact.lowest_k, 0.9999 * exact.critical.kelvin, 50):
        assert list(quick.saturation(kelvin)) == pytest.approx(
            list(exact.saturation(kelvin)), rel=0.005
        )
    for density in np.linspace(0.01, 1.1, 20) * exact.saturation(exact.lowest_k).liquid_kg_per_m3:
        for kelvin in (200, 270, 300, 330):
            expected_kpa = exact.pressure_kpa(kelvin, density)
            assert quick.pressure_kpa(kelvin, density) == pytest.approx(expected_kpa, rel=0.005)


def test_plan_warns_of_what_calc_finds(terminal, tmp_path):
    rig = with_warm_up(tmp_path, "fill_percent = 70\nrated_kpa = 3447")
    (warning,) = plan_warnings(terminal, rig)
    assert warning in terminal("plan", "demo", "--rig", rig).err
    assert "filled to 70 %" in warning
    assert "above its rated 3.447 MPa" in warning
    warned_kpa = 1e3 * float(warning.split("about ")[1].split()[0])
    assert warned_kpa == pytest.approx(calc.warm_pressure(rig=rig).pressure_kpa, rel=0.005)


@pytest.mark.parametrize("keys", ['valve = "open"', "rated_kpa = 50e3"])
def test_plan_is_silent_about_a_pipe_that_is_safe(terminal, tmp_path, keys):
    assert plan_warnings(terminal, with_warm_up(tmp_path, keys)) == []


def test_plan_goes_on_when_the_pressure_cannot_be_found(terminal, tmp_path):
    (warning,) = plan_warnings(terminal, edited_rig(tmp_path, ('"helium"', '"neon"')))
    assert "unknown" in warning
    assert "not at 2.9 K" in warning


def test_plan_warns_without_loading_coolprop():
    command = [sys.executable, "-X", "importtime", "-m", "rigctl", "plan", "demo", "--json"]
    done = subprocess.run(command, capture_output=True, encoding="utf-8", check=True)
    assert "a pipe full of liquid" in json.loads(done.stdout)["warnings"][0]
    assert "CoolProp" not in done.stderr
