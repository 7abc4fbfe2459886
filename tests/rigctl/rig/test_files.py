import pytest

from rigctl import InputError
from rigctl.rig.rig_files import load_rig, shipped_rigs
from tests.support import edited_rig, write


@pytest.mark.parametrize("name", shipped_rigs())
def test_a_shipped_rig_loads_under_its_own_name(name):
    assert load_rig(name).name == name


def test_a_wiring_replugs_the_heaters():
    assert set(load_rig("php-300", "top").supply_of) == {"H2", "H4", "H6", "H7"}
    with pytest.raises(InputError, match=r"no wiring 'tpo'. Did you mean 'top'"):
        load_rig("php-300", "tpo")


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("format_version = 1", "format_version = 99", "needs a newer rigctl"),
        ("max_v = 5.5", "maxv = 5.5", "heater.H1.maxv: unknown key. Did you mean 'max_v'"),
        ("[limits]", "[limit]", "limit: unknown key. Did you mean 'limits'"),
        ("max_v = 5.5", "max_v = nan", "heater.H1.max_v: should be a finite number"),
        ("max_v = 5.5", "max_v = 5,5", "line .*with a point"),
        ("max_v = 5.5\n", "", "heater.H1: needs a limit"),
        ("max_v = 5.5", "max_v = 12", "cannot measure its limit"),
        ("total_power_w = 1.5", "total_power_w = -1", "limits.total_power_w: should be greater"),
        ("block_s = 0.5", "block_s = 2", "acquisition.block_s"),
        ('"thermometry/ai1"', '"thermometry/ai0"', "T2.input: .* already used by thermometer.T1"),
        ('source = "cernox"', 'source = "cernx"', "T1.source: .* Did you mean 'cernox'"),
        ('curve = "cernox-cx1050"', 'curve = "gone.340"', "T1.curve: .*gone.340: no such curve"),
        ('heaters = ["H3"]', 'heaters = ["H1"]', "S2.heaters: H1 is already used"),
        ('heater = "H7"', 'heater = "H2"', "loop.condenser.heater"),
        ("[thermometer.T8]", "[thermometer.time]", "'time' cannot be a name"),
        ("[pressure.P_supply]", "[pressure.T1]", "T1 is already used"),
        ('channels = ["T1"]', 'channels = ["T1", "H1"]', "same units"),
        ("warn_above = 8.0", "warn_above = 11.0", "interlock.condenser: warn_above must not"),
    ],
)
def test_a_wrong_rig_is_refused_with_its_file_field_and_cause(tmp_path, old, new, message):
    with pytest.raises(InputError, match=f"rig.toml: .*{message}"):
        load_rig(edited_rig(tmp_path, (old, new)))


def test_a_curve_is_found_beside_the_rig_file(tmp_path):
    write(tmp_path / "mine.340", load_rig("php-300").sources.curves["T2"])
    rig = load_rig(edited_rig(tmp_path, ('"cernox-cx1050"', '"mine.340"')))
    assert rig.curves["T1"].kelvin(1689) == pytest.approx(4.2, abs=0.001)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("best_fill_percent", "best_fill", "simulation.best_fill: unknown key. Did you mean"),
        ('place = "shield"', 'place = "jacket"', "T8 is at 'jacket', but the plant has only"),
    ],
)
def test_a_wrong_plant_is_refused(bench, tmp_path, old, new, message):
    with pytest.raises(InputError, match=message):
        bench(edited_rig(tmp_path, (old, new)))
