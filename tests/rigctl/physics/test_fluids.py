import subprocess
import sys

import pytest

from rigctl.common.errors import InputError
from rigctl.physics.fluids import FLUIDS, fluid_named

HELIUM = fluid_named("helium")


def test_helium_saturates_at_4_72_k_under_157_kpa():
    assert HELIUM.saturation_k(157) == pytest.approx(4.72, abs=0.005)


def test_a_closed_vessel_filled_to_47_53_percent_passes_through_the_critical_point():
    share = HELIUM.saturation(2.9).liquid_share(HELIUM.critical.density_kg_per_m3)
    assert 100 * share == pytest.approx(47.53, abs=0.01)


def test_saturated_volumes_are_the_dissertations():
    saturation = HELIUM.saturation(2.9)
    assert 1 / saturation.liquid_kg_per_m3 == pytest.approx(7.0373e-3, rel=1e-3)
    assert 1 / saturation.vapour_kg_per_m3 == pytest.approx(0.2562, rel=2e-3)


@pytest.mark.parametrize(
    ("name", "boils_k"),
    [("helium", 4.22), ("hydrogen", 20.37), ("neon", 27.10), ("nitrogen", 77.36), ("argon", 87.30)],
)
def test_each_fluid_boils_where_it_should(name, boils_k):
    fluid = FLUIDS[name]
    assert fluid.saturation_k(101.325) == pytest.approx(boils_k, abs=0.02)
    ideal_kg_per_m3 = fluid.ideal_gas_kg(10, 1, 300)
    assert fluid.pressure_kpa(300, ideal_kg_per_m3) == pytest.approx(10, rel=2e-4)


@pytest.mark.parametrize(
    ("kelvin", "kg_per_m3", "phase"),
    [
        (4.2, 70, "two-phase"),
        (4.2, 130, "subcooled"),
        (4.2, 10, "superheated"),
        (6.0, 10, "superheated"),
        (6.0, 70, "supercritical"),
    ],
)
def test_phases(kelvin, kg_per_m3, phase):
    assert HELIUM.phase(kelvin, kg_per_m3) == phase


@pytest.mark.parametrize("kelvin", [2.0, 5.2, float("nan")])
def test_saturation_is_never_extrapolated(kelvin):
    with pytest.raises(InputError, match=r"only from 2\.1768 K to 5\.1953 K"):
        HELIUM.saturation(kelvin)


def test_nor_is_the_saturation_temperature():
    with pytest.raises(InputError, match="not at 300 kPa"):
        HELIUM.saturation_k(300)


def test_a_misspelt_fluid_gets_a_suggestion():
    with pytest.raises(InputError, match="Did you mean 'helium'"):
        fluid_named("Helum")


def test_the_dashboards_share_of_the_analysis_loads_nothing_slow():
    code = (
        "import sys, rigctl.analysis.sections, rigctl.rig.gas_system, rigctl.cli.application as a;"
        "a._build_app(''); print({'CoolProp', 'matplotlib'} & set(sys.modules))"
    )
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "set()"
