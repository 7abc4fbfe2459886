import json

import pytest

from rigctl.common.errors import InputError
from rigctl.physics.fluids import fluid_named
from rigctl.rig.gas_system import GasSystem
from rigctl.rig.geometry_tables import FillTable
from rigctl.rig.rig_files import load_rig
from tests.support import edited_rig

FILL = ("calc", "fill", "--before-kpa", 200, "--condenser-k", 2.9)


@pytest.fixture(scope="module")
def php_300():
    return GasSystem.of(load_rig("php-300"))


def test_the_dissertations_mass_balance(php_300):
    assert php_300.fill_percent(200, 119.5, 2.9) == pytest.approx(67.39, abs=0.01)


@pytest.mark.parametrize("percent", [0, 20, 67.39, 100])
@pytest.mark.parametrize("pipe_kpa", [None, 60])
def test_the_closing_pressure_gives_the_wanted_fill(php_300, percent, pipe_kpa):
    after_kpa = php_300.closing_kpa(200, percent, 3.5, pipe_kpa)
    share = php_300.liquid_share(php_300.charge_kg(200, after_kpa), 3.5, pipe_kpa)
    assert 100 * share == pytest.approx(percent, abs=1e-9)


@pytest.mark.parametrize(
    ("before_kpa", "after_kpa", "condenser_k", "percent"),
    [(198, 160.4, 4.712, 12.75), (221, 174.7, 4.665, 24.98), (236, 188, 4.686, 26.44)],
)
def test_a_pipe_with_no_cold_lines(before_kpa, after_kpa, condenser_k, percent):
    """The fills of the 2013 report's table 4.6, recomputed."""
    volumes = FillTable(tank_m3=3.808e-3, supply_lines_m3=1.074e-4, pipe_m3=5.237e-6)
    system = GasSystem(fluid_named("helium"), volumes)
    assert system.fill_percent(before_kpa, after_kpa, condenser_k) == pytest.approx(
        percent, abs=0.02
    )


def test_calc_fill(terminal):
    result = terminal(*FILL, "--after-kpa", 119.5, "--json")
    assert json.loads(result.out)["fill_percent"] == pytest.approx(67.39, abs=0.01)
    assert "Fill: 67.39 ± " in terminal(*FILL, "--after-kpa", 119.5).out


def test_calc_fill_backwards(terminal):
    assert "down to 119.50 kPa" in terminal(*FILL, "--fill", 67.39).out


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ((), "either --after-kpa"),
        (("--after-kpa", 100, "--fill", 50), "either --after-kpa"),
        (("--after-kpa", 250), "leaves no liquid"),
        (("--after-kpa", 50), "overfills"),
        (("--after-kpa", "nan"), "above zero"),
        (("--after-kpa", -3), "above zero"),
        (("--fill", 101), "from 0 to 100"),
        (("--fill", "nan"), "from 0 to 100"),
        (("--fill", 70, "--before-kpa", 90), "holds too little"),
        (("--fill", 70, "--condenser-k", 6), "not at 6 K"),
    ],
)
def test_calc_fill_names_what_is_wrong(terminal, options, cause):
    result = terminal(*FILL, *options)
    assert (result.code, result.out) == (2, "")
    assert cause in result.err


def test_the_charge_that_a_refusal_asks_for_is_just_enough(php_300):
    with pytest.raises(InputError) as refusal:
        php_300.closing_kpa(90, 70, 2.9)
    needed_kpa = float(str(refusal.value).split()[-2])
    assert php_300.closing_kpa(needed_kpa + 0.1, 70, 2.9) == pytest.approx(20.7, abs=0.2)


def test_a_condenser_cannot_be_larger_than_its_pipe(tmp_path):
    with pytest.raises(InputError, match="condenser_m3 must be less than pipe_m3"):
        load_rig(edited_rig(tmp_path, ("condenser_m3 = 7.422e-7", "condenser_m3 = 7.422e-6")))
