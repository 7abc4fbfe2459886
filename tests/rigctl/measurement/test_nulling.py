import numpy as np
import pytest

import rigctl
from rigctl.protocol import messages as m
from sim_hw.faults import Fault
from sim_hw.random_streams import random_stream
from tests.support import each, edited_rig, write

PLACES = {"T1": "PHP1.condenser", "T10": "PHP1.bottom", "T9": "PHP2.condenser"}


@pytest.fixture
def rig(bench, tmp_path):
    """With the DAQ's full 88 µV of offset."""
    return bench(edited_rig(tmp_path, ("best_fill_", "daq_offset_ppm = 440\nbest_fill_")), seed=3)


@pytest.fixture
def by_hand(rig):
    """Holding 4.2 K, and nulling as on the real rig, where nothing throws the switch by itself."""
    rig.engine.nulling._ask_operator = rig.engine.alarms.warn
    rig.hold(4.2)
    rig.wait(200)
    return rig.client.send(m.Null())


def errors_k(rig):
    errors = []
    for _ in range(40):
        rig.advance(0.5)
        means = rig.engine.recent.since(rig.world.samples - 25)[0].means
        errors.append([means[rig.rig.rows[t]] - rig.true_k(place) for t, place in PLACES.items()])
    return np.abs(np.mean(errors, axis=0))


def test_nulling_removes_the_offsets_and_disturbs_nothing(rig):
    rig.set_powers(each(0.1))
    rig.hold(4.2)
    rig.wait(200)
    assert errors_k(rig)[0] > 0.005
    began_s = rig.time_s
    rig.null_offsets()
    run = rig.run()
    rig.wait(60)
    assert errors_k(rig).max() < 0.0005
    assert rig.events("alarm", "trip") == []
    during = run.read(["T1", "H7", "status/T1", "current/cernox"], began_s)
    assert np.ptp(during["H7"]) < 0.002
    assert set(during["status/T1"]) == {0, 5}
    assert np.nanmin(during["current/cernox"]) == pytest.approx(-3e-6)
    assert run.attributes["offsets_nulled_s"] == rig.events("nulled")[0].time_s


def test_the_file_has_what_was_subtracted_and_divided_by(rig):
    rig.null_offsets()
    rig.wait(2)
    data = rig.run().read(["T10", "raw/T10", "offset/T10", "current/germanium"], rig.time_s - 1)
    ohms = (data["raw/T10"] - data["offset/T10"]) / data["current/germanium"]
    assert data["offset/T10"].any()
    assert rig.rig.curves["T10"].kelvin(ohms) == pytest.approx(data["T10"], abs=1e-5)


def test_a_null_step_waits_for_a_new_setpoint_to_settle(rig, tmp_path):
    rig.run_campaign(write(tmp_path / "c.toml", '[[step]]\nkind = "null"\ncondenser_k = 4.5'))
    rig.hold(4.5)
    rig.wait(100)
    assert errors_k(rig).max() < 0.0005
    assert [(step["kind"], step["status"]) for step in rig.run().steps] == [("null", "done")]


def test_switching_off_in_mid_reversal_restores_the_current(rig):
    rig.client.send(m.Null())
    while rig.engine.instruments.sources["germanium"].state().current_a > 0:
        rig.advance(3)
    rig.off()
    rig.advance(10)
    assert rig.engine.instruments.sources["germanium"].state().current_a > 0
    assert rig.status().reasons == {}
    assert rig.events("nulled", "trip") == []


def test_an_operator_is_guided_and_the_switch_is_seen_in_the_volts(rig, by_hand):
    for words, current_a in (("to reverse", -3e-6), ("back to normal", 3e-6)):
        rig.advance(70)
        asked = [alarm.text for alarm in rig.status().alarms]
        assert asked == [f"Throw the cernox source's switch {words}."]
        rig.world.set_current("cernox", 0.0)  # between the contacts
        rig.advance(1)
        rig.world.set_current("cernox", current_a)
    rig.advance(80)
    assert rig.client.result(by_hand).outcome == "done"
    assert errors_k(rig).max() < 0.001
    assert rig.events("trip") == []


def test_a_source_that_stays_dead_is_not_excused_for_long(rig, by_hand):
    rig.advance(60)
    rig.world.set_current("cernox", 0.0)
    rig.advance(6.5)
    assert rig.status().state == "tripped"
    assert rig.outputs_are_zero


def test_a_warm_rig_is_not_nulled(bench):
    with pytest.raises(rigctl.StoppedError, match="Is the rig cold"):
        bench(start="warm").null_offsets()


def worst_error_v(rig, seed):
    """Of the offsets in force, against those that the simulated converter drew."""
    rig.wait(1)
    data, errors_v = rig.run(), []
    for name, thermometer in rig.rig.file.thermometer.items():
        share = random_stream(seed, *str(thermometer.input).split("/")).uniform(-1, 1)
        errors_v.append(data[f"offset/{name}"][-1] - share * thermometer.range_v * 40e-6)
    return np.abs(errors_v).max()


@pytest.mark.parametrize(
    ("kind", "at_s", "for_s"),
    [
        ("heat", 0.1, 0.04),  # while the current changes
        ("heat", 6, 0.04),  # reversed
        ("heat", 17, 0.5),  # forward again
        ("nan", 6, 0.04),
        ("short", 6, 0.04),
        ("offset", 5, 1),
    ],
)
def test_an_upset_is_measured_again_and_not_adopted(bench, kind, at_s, for_s):
    rig = bench()
    job = rig.client.send(m.Null())
    while rig.engine.instruments.sources["germanium"].state().current_a > 0:
        rig.advance(0.5)
    at_s += rig.world.time_s
    rig.world.faults.add(Fault(kind, "T4", at_s, at_s + for_s, period_s=1e5))
    rig.advance(110)
    assert rig.client.result(job).outcome == "done"
    assert worst_error_v(rig, 0) < 2e-6


def test_upsets_that_go_on_fail_with_their_cause(bench):
    rig = bench(faults=["offset:T4@35+0.1/7"])
    with pytest.raises(rigctl.StoppedError, match="on germanium were too unsteady or noisy"):
        rig.null_offsets()
    assert rig.events("nulled") == []
    assert rig.engine.instruments.sources["germanium"].state().current_a > 0


@pytest.mark.parametrize("seed", [1, 44, 48])
def test_wander_hum_and_a_strange_ripple_leave_the_offsets_true(bench, tmp_path, seed):
    quiet_heaters = ("best_fill_", "heater_hum_v = 0.0\nbest_fill_")
    rig = bench(edited_rig(tmp_path, quiet_heaters), rough=True, seed=seed)
    rig.null_offsets()
    assert worst_error_v(rig, seed) < 2e-6
