import math

import pytest

from rigctl.analysis.systematic import gauge_u_kpa
from rigctl.common.errors import InputError
from rigctl.rig.rig_files import load_rig
from rigctl.rig.typical_curves import typical_curve_warning
from rigctl.thermometry.thermometer_budget import thermometer_budget
from tests.support import write

OFFSET_MV = 88e-3 / 3**0.5  # a limit, as a standard uncertainty
RIG = """
name = "pair"
limits = { total_power_w = 1.0 }
daq.d = { driver = "ni-usb-6218", device = "Dev1" }
current_source.low = { driver = "lakeshore-120", current_a = 3e-6 }
current_source.high = { driver = "lakeshore-120", current_a = 20e-6 }

[thermometer.T1]
place = "a"
input = "d/ai0"
range_v = 0.2
source = "low"
curve = "T1.340"
curve_uncertainty_k = 0.63e-3

[thermometer.T2]
place = "b"
input = "d/ai1"
range_v = 0.2
source = "high"
curve = "T2.340"
curve_uncertainty_k = 1.5e-3
calibrated_against = "T1"
"""


@pytest.fixture
def rig_file(tmp_path):
    """The sensors of the dissertation's table 5-5, as straight lines through 4.2 K."""
    for name, ohms, ohms_per_k in (("T1", 3340.75, -2594.69), ("T2", 1689, -861.9)):
        rows = f"1 {ohms + ohms_per_k} 5.2\n2 {ohms - ohms_per_k} 3.2\n"
        write(tmp_path / f"{name}.340", f"Data Format: 3\n{rows}")
    return lambda old="", new="": write(tmp_path / "rig.toml", RIG.replace(old, new, 1))


def total_mk(rig, name, nulled=True):
    """Without the gain and the self-heating, which the table leaves out."""
    terms = thermometer_budget(rig, name, 4.2, nulled=nulled).terms
    kept = (term.kelvin for term in terms if not term.cause.startswith(("gain", "self-heating")))
    return round(1e3 * math.hypot(*kept), 2)


def test_gain_and_self_heating_are_limits(rig_file):
    rig = load_rig(rig_file('source = "low"', 'source = "low"\nself_heating_k_per_w = 1e5'))
    terms_k = thermometer_budget(rig, "T1", 4.2, nulled=True).by_name_k
    assert terms_k["gain"] == pytest.approx(192e-6 * 3340.75 / 2594.69 / 3**0.5)
    assert terms_k["heating"] == pytest.approx(1e5 * 3e-6**2 * 3340.75 / 3**0.5)


def test_scatter_averages_down_and_that_of_the_reference_too(rig_file):
    rig = load_rig(rig_file())
    one, many = (thermometer_budget(rig, "T2", 4.2, nulled=True, readings=n) for n in (1, 100))
    removed_k2 = 0.99 * (3.60e-3**2 + 1.62e-3**2)
    assert one.total_k**2 - many.total_k**2 == pytest.approx(removed_k2, rel=0.01)


def test_the_daqs_accuracy_is_one_limit_for_thermometers_and_pressures():
    rig = load_rig("php-300")
    v_per_k = abs(rig.curves["T1"].slope(4.2)) * 3e-6
    of_thermometer_v = thermometer_budget(rig, "T1", 4.2, nulled=False).by_name_k["daq"] * v_per_k
    of_gauge_v = gauge_u_kpa(rig.file.pressure["P_php"]) * 76.5e-6
    assert (of_thermometer_v, of_gauge_v) == pytest.approx((88e-6 / 3**0.5,) * 2)


def test_a_rig_reproduces_the_published_table(rig_file):
    rig = load_rig(rig_file())
    assert (total_mk(rig, "T1"), total_mk(rig, "T2")) == (3.79, 4.51)


def test_the_daqs_accuracy_counts_until_it_is_nulled(rig_file):
    offset_mk = OFFSET_MV / (3e-6 * 2594.69)
    expected_mk = math.hypot(3.79, offset_mk)
    assert total_mk(load_rig(rig_file()), "T1", False) == pytest.approx(expected_mk, abs=0.01)


def test_a_sensor_inherits_the_offset_of_its_calibration_and_not_of_today(rig_file):
    own_mk, reference_mk = OFFSET_MV / (20e-6 * 861.9), OFFSET_MV / (3e-6 * 2594.69)
    today = total_mk(load_rig(rig_file()), "T2", nulled=False)
    assert today == pytest.approx(math.hypot(4.51, own_mk), abs=0.01)
    rig = load_rig(rig_file("calibrated_", "calibrated_with_offsets = true\ncalibrated_"))
    assert total_mk(rig, "T2") == pytest.approx(math.hypot(4.51, reference_mk), abs=0.01)


def test_nulling_does_nothing_for_a_diode(rig_file):
    rig = load_rig(rig_file("T1.340", "diode-dt670"))
    assert total_mk(rig, "T1", True) == total_mk(rig, "T1", False)


@pytest.mark.parametrize("kelvin", [1.0, 9.0, -4.0, math.nan, math.inf])
def test_there_is_no_budget_off_the_curve(rig_file, kelvin):
    assert math.isnan(thermometer_budget(load_rig(rig_file()), "T2", kelvin, nulled=True).total_k)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ('against = "T1"', 'against = "t1"', "no thermometer 't1'. Did you mean 'T1'"),
        ('against = "T1"', 'against = "T2"', "circle: T2, T2"),
        ('"T1.340"', '"T1.340"\ncalibrated_against = "T2"', "circle: T1, T2, T1"),
    ],
)
def test_a_reference_must_lead_somewhere(rig_file, old, new, message):
    with pytest.raises(InputError, match=message):
        load_rig(rig_file(old, new))


def test_only_typical_curves_are_warned_of(rig_file):
    assert typical_curve_warning(load_rig(rig_file())) is None
    warning = typical_curve_warning(load_rig(rig_file("T2.340", "germanium-gr200a")))
    assert "T2" in warning
    assert "T1" not in warning
