import numpy as np
import pytest

from calibration import load_curve
from rigctl import open_run
from rigctl.common.errors import InputError, RefusedError
from rigctl.common.readings import Validity
from rigctl.physics.boiling import boiling_k
from rigctl.physics.fluids import FLUIDS
from rigctl.rig.rig_files import load_rig
from tests.support import Bench, each, edited_rig, write

RISE = '[derived.rise]\nkind = "difference"\nof = "T10"\nminus = "T1"\n'
BOILING = '[derived.boiling]\nkind = "saturation"\nof = "P_php"\n'
BAR = '[derived.bar]\nkind = "line"\nof = "P_supply"\nunits = "bar"\nslope = 0.01\nintercept = -1\n'
LIFT = '[derived.lift]\nkind = "table"\nof = "T1"\nunits = "W"\npoints = [[2, 0], [3.5, 3]]\n'
GUARD = '[interlock.guard]\nchannels = ["{}"]\nwhile_heating = ["H1"]\ntrip_above = {}\n'


def rig_with(folder, *tables):
    return edited_rig(folder, ("[limits]", "".join(tables) + "[limits]"))


@pytest.mark.parametrize("fluid", FLUIDS.values(), ids=FLUIDS)
def test_boiling_points_are_coolprops(fluid):
    kelvin = np.linspace(fluid.lowest_k + 0.002, fluid.critical.kelvin - 0.002, 97)
    pressures_kpa = np.array([fluid.saturation(each).pressure_kpa for each in kelvin])
    np.testing.assert_allclose(boiling_k(fluid.name, pressures_kpa), kelvin, atol=1e-3)
    beyond_kpa = np.array([-1, 0.9 * pressures_kpa[0], 1.01 * pressures_kpa[-1], np.nan])
    assert np.isnan(boiling_k(fluid.name, beyond_kpa)).all()


def test_each_kind_is_live_and_recorded(bench, tmp_path):
    rig = bench(rig_with(tmp_path, RISE, BOILING, BAR, LIFT))
    rig.set_powers({"H1": 0.05})
    rig.wait(20)
    now, run = rig.read(), rig.run()
    assert now["rise"] == pytest.approx(now["T10"] - now["T1"], abs=1e-5)
    assert list(run.units.items())[-4:] == [
        ("rise", "K"),
        ("boiling", "K"),
        ("bar", "bar"),
        ("lift", "W"),
    ]
    np.testing.assert_allclose(run["rise"], run["T10"] - run["T1"], atol=1e-5)
    np.testing.assert_allclose(run["bar"], run["P_supply"] / 100 - 1, atol=1e-5)
    np.testing.assert_allclose(run["lift"], 2 * (run["T1"] - 2), atol=1e-5)
    assert run["boiling"][0] == pytest.approx(run["T1"][0], abs=0.05)
    assert not run["status/rise"].any()


def test_a_sample_with_no_value_has_the_reason(bench, tmp_path):
    rig = bench(rig_with(tmp_path, RISE, LIFT))
    rig.set_powers(each(0.2))  # T1 rises beyond the table
    rig.advance(20)
    assert rig.status().reasons == {"lift": "off curve"}
    assert not rig.events("alarm", "trip")
    rig.inject("short", "T1")
    rig.advance(2)
    run = rig.run()
    assert [run[f"status/{name}"][-1] for name in ("rise", "lift")] == [Validity.SHORTED] * 2
    assert np.isnan(run["rise"][-1])
    assert [event.text for event in rig.events("alarm", "trip")] == [
        "T1 is shorted, or without current."
    ]


def test_an_interlock_trips_on_a_derived_level(bench, tmp_path):
    rig = bench(rig_with(tmp_path, RISE, GUARD.format("rise", 0.3)))
    rig.set_powers({"H1": 0.2})
    rig.advance(10)
    assert "over 0.3 K (guard)" in rig.events("trip")[0].text
    assert rig.outputs_are_zero


def test_an_interlock_depends_on_the_sensors_behind_its_channel(bench, tmp_path):
    rig = bench(rig_with(tmp_path, BAR, GUARD.format("bar", 5)))
    rig.inject("frozen", "P_supply")  # by itself, only a warning
    rig.advance(3)
    assert rig.events("trip")[0].text.startswith("P_supply is stale")


def test_heating_cannot_rely_on_a_channel_whose_source_is_off_its_table(bench, tmp_path):
    twice = '[derived.twice]\nkind = "line"\nof = "lift"\nunits = "W"\nslope = 2\n'
    rig = bench(rig_with(tmp_path, LIFT, twice, GUARD.format("twice", 100)))
    rig.set_powers(each(0.2))
    rig.advance(20)
    assert rig.events("trip")[0].text == "twice is off the curve."
    assert rig.outputs_are_zero


def test_heating_does_not_start_without_the_channel_that_guards_it(bench, tmp_path):
    rig = bench(rig_with(tmp_path, LIFT.replace("3.5", "2.5"), GUARD.format("lift", 5)))
    with pytest.raises(RefusedError, match="lift is off the curve"):
        rig.set_powers({"H1": 0.1})


def test_a_loop_holds_a_derived_temperature(bench, tmp_path):
    change = ('sensor = "T_res"', 'sensor = "T_sat"')
    rig = bench(edited_rig(tmp_path, change, rig="ccpl-5"))
    rig.hold(80, loop="condenser")
    rig.hold(83, loop="reservoir")
    rig.wait(400)
    assert rig.read()["T_sat"] == pytest.approx(83, abs=0.1)


def test_recalibrating_renews_what_is_derived_from_the_thermometer(terminal, tmp_path):
    with Bench(tmp_path, rig_with(tmp_path, RISE, LIFT), keep=True) as rig:
        rig.advance(2)
        rig.inject("open", "T10", for_s=1)
        rig.advance(2)
    original, typical = next(tmp_path.glob("*.h5")), load_curve("germanium-gr200a")
    rows = (f"{typical.reading(k)},{k + 0.5}\n" for k in np.geomspace(1.5, 50, 300))
    curve = write(tmp_path / "warmer.csv", "ohm,kelvin\n" + "".join(rows))
    assert terminal("recalibrate", original, "--curve", f"T10={curve}", "--out", "new.h5").code == 0
    before, after = open_run(original), open_run("new.h5")
    assert Validity.OPEN in after["status/rise"]
    np.testing.assert_allclose(after["rise"], before["rise"] + 0.5, atol=1e-3)
    for path in ("lift", "status/rise"):
        np.testing.assert_array_equal(after[path], before[path], strict=True)


@pytest.mark.parametrize(
    ("tables", "message"),
    [
        (RISE.replace("T10", "t10"), "derived.rise.of: there is no channel 't10'. Did you mean"),
        (RISE.replace('"T1"', '"P_php"'), "minus: P_php is in kPa, but T10 is in K"),
        (RISE.replace('"T1"', '"rise"'), "only the derived channels above it, not rise"),
        (RISE.replace('"T1"', '"boiling"') + BOILING, "only the derived channels above it"),
        (RISE.replace("derived.rise", "derived.T2"), "T2 is already a measured channel"),
        (RISE.replace("difference", "diference"), "Did you mean 'difference'"),
        (RISE.replace("minus", "minis"), "Did you mean 'minus'"),
        (BOILING.replace("P_php", "T1"), "must be a pressure in kPa, but T1 is in K"),
        (LIFT.replace("3.5", "2"), "which is T1, must rise"),
        (LIFT.replace("[3.5, 3]", "[3.5]"), "at least 2 items"),
        (BAR.replace("0.01", "1e300"), "slope: should be less than"),
    ],
    ids=lambda value: value[-25:],
)
def test_a_wrong_derived_channel_is_refused_with_its_cause(tmp_path, tables, message):
    with pytest.raises(InputError, match=message):
        load_rig(rig_with(tmp_path, tables))


def test_a_sections_load_must_be_in_watts(tmp_path):
    with pytest.raises(InputError, match=r"PHP\.load: there is no channel in watts 'T8'"):
        load_rig(edited_rig(tmp_path, ('load = "Q_cooler"', 'load = "T8"'), rig="php-2013"))
