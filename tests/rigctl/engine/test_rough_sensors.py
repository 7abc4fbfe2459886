"""Sensors that flicker, lie or come loose."""

import numpy as np
import pytest

import rigctl
from rigctl.protocol import messages as m
from tests.support import each, edited_rig, hold_campaign, simulated, texts

LEVELS = "warn_above = 8.0\ntrip_above = 10.0\nhysteresis = 0.5"


def holding(bench, *faults, rig="php-300"):
    rig = bench(rig, faults=faults)
    rig.set_powers(each(0.1))
    rig.hold(4.2)
    return rig


@pytest.mark.parametrize("fault", ["open:T1@30.3+0.4/1e6", "nan:P_php@30+0.02/15", "nan:H1@30+0.5"])
def test_one_drop_out_does_not_trip(bench, fault):
    rig = holding(bench, fault)
    rig.wait(80)
    assert rig.events("alarm", "trip") == []
    assert rig.true_k("PHP1.condenser") == pytest.approx(4.2, abs=0.02)


@pytest.mark.parametrize("kind", ["open:T1", "nan:T10", "nan:P_php", "short:T6", "nan:H3"])
@pytest.mark.parametrize("timing", ["0.4/1", "0.3/8"])
def test_a_flicker_trips_and_cannot_be_acknowledged_away(bench, kind, timing):
    rig = holding(bench, f"{kind}@30+{timing}")
    rig.advance(48)
    assert ("now and then" in texts(rig, "trip"), rig.outputs_are_zero) == (True, True)
    for _ in range(20):
        rig.acknowledge()
        rig.advance(0.5)
        assert rig.status().state == "tripped"


@pytest.mark.parametrize(
    ("fault", "channel", "reason"),
    [
        ("nan:P_php@30", "P_php", "missing"),
        ("nan:H1@30", "H1", "missing"),
        ("short:P_php@30", "P_php", "shorted"),
        ("short:P_php@0", "P_php", "shorted"),
    ],
)
def test_a_reading_that_cannot_be_true_is_invalid_and_trips(bench, fault, channel, reason):
    rig = bench(faults=[fault])
    rig.advance(32)
    assert (rig.status().reasons, rig.status().state) == ({channel: reason}, "tripped")
    assert np.isnan(rig.run().read([channel], 30.5)[channel]).all()


def test_a_reversed_transducer_is_invalid(bench):
    rig = bench("ccpl-5", start="warm", faults=["reversed:P_sys@5"])
    rig.advance(7)
    assert "P_sys is below vacuum" in texts(rig, "trip")


def test_a_pressure_that_truly_passes_through_zero_volts_is_valid(bench):
    rig = bench()
    rig.hold(5.0)
    rig.wait(60)
    rig.hold(4.575)  # helium boils there at 139.4 kPa, which is 0 V
    rig.wait(120)
    assert rig.read()["P_php"] == pytest.approx(139.4, abs=1.1)
    assert not rig.run()["status/P_php"].any()


def test_a_shorted_germanium_sensor_warns(bench):
    rig = bench(faults=["short:T4@10"])
    rig.advance(12)
    assert texts(rig, "alarm") == "T4 is shorted, or without current."


@pytest.mark.parametrize("start_s", [0, 10])
def test_a_step_that_stops_on_a_blind_sensor_trips_and_stores_no_limit(bench, tmp_path, start_s):
    rig = bench(faults=[f"short:T4@{start_s}"])
    limit = 'stop_when = { channel = "T4", above = 3.2, for_s = 30 }'
    with pytest.raises(rigctl.StoppedError, match="tripped: T4 is"):
        rig.run_campaign(hold_campaign(tmp_path, duration_s=100, more=limit))
    assert "greatest_load_w" not in rig.run().attributes


def test_a_step_that_settles_on_a_blind_sensor_is_flagged(bench, tmp_path):
    rig = bench(faults=["short:T4@0"])
    rig.run_campaign(hold_campaign(tmp_path, duration_s=20, more="settle = { min_s = 10 }"))
    assert (rig.run().steps[0]["flags"], "T4 is" in texts(rig, "alarm")) == ("sensor", True)


def test_one_drop_out_does_not_keep_a_step_from_settling(bench, tmp_path):
    rig = bench(faults=["nan:T4@110+0.1/1e6"])
    rig.run_campaign(hold_campaign(tmp_path, duration_s=400, more="settle = { min_s = 120 }"))
    assert rig.run().steps[0]["settling"] == "settled"


def test_a_drop_out_does_not_restart_a_delay(bench, tmp_path):
    path = edited_rig(tmp_path, (LEVELS, "trip_above = 4.0\ndelay_s = 30.0"))
    rig = holding(bench, "nan:T1@5+0.1/12", rig=path)
    rig.advance(45)
    assert "over 4 K" in texts(rig, "trip")


def test_an_invalid_reading_does_not_clear_an_alarm(bench, tmp_path):
    path = edited_rig(tmp_path, ("warn_above = 1200.0", "warn_above = 5.0"))
    rig = bench(path, faults=["nan:P_php@5+10"])
    rig.advance(20)
    assert "over 5 kPa" not in texts(rig, "clear")


def test_low_levels_warn_and_trip(bench, tmp_path):
    path = edited_rig(tmp_path, ("warn_above = 1200.0", "warn_below = 40.0\ntrip_below = 10.0"))
    rig = bench(path)
    rig.advance(1)
    assert ("under 40 kPa" in texts(rig, "alarm"), rig.events("trip")) == (True, [])
    rig.client.send(m.TurnValve(action="pump out"))
    rig.advance(5)
    assert "under 10 kPa" in texts(rig, "trip")


def test_levels_out_of_order_are_refused(bench, tmp_path):
    with pytest.raises(rigctl.InputError, match="warn_below must not be over warn_above"):
        bench(edited_rig(tmp_path, (LEVELS, f"{LEVELS}\nwarn_below = 9.0")))


def test_an_idle_nitrogen_loop_warns_before_it_freezes_and_can_be_warmed(bench):
    rig = bench("ccpl-5")
    while not rig.events("alarm"):
        rig.advance(5)
        assert rig.true_k("condenser") > 63.15 + 3
    assert "freezes" in texts(rig, "alarm")
    rig.hold(80)
    rig.wait(400)
    assert rig.status().alarms == []


@pytest.mark.parametrize("when", ["from the start", "while holding", "in an autotune", "unheld"])
def test_a_loose_sensor_raises_an_alarm_and_then_trips(bench, when):
    rig = bench()
    if when != "from the start":
        rig.hold(7.0 if when == "unheld" else 4.2)
        rig.wait(100)
    rig.inject("loose", "T1")
    rig.hold(7.0 if when == "unheld" else 4.2)
    if when == "in an autotune":
        rig._script.heat(m.Autotune, loop="condenser")
    rig.advance(300)
    (alarm,), (trip,) = rig.events("alarm"), rig.events("trip")
    assert ("does not answer" in alarm.text, trip.time_s - alarm.time_s) == (True, 60)
    assert rig.outputs_are_zero


def test_a_setpoint_that_is_only_too_high_is_no_runaway(bench):
    rig = bench()
    rig.set_powers(each(0.1))
    for setpoint_k in (5.6, 7.0):
        rig.hold(setpoint_k)
        rig.wait(200)
    rig.set_powers(each(0))
    rig.wait(300)
    assert (rig.status().loops["condenser"].unheld, rig.events("alarm", "trip")) == (True, [])


def test_a_loop_that_oscillates_raises_an_alarm_and_flags_its_step(bench, tmp_path):
    rig = bench(simulated(tmp_path, "sensor_dead_time_s = 3.0"))
    rig.run_campaign(hold_campaign(tmp_path, duration_s=120, more="condenser_k = 4.2"))
    assert "The condenser oscillates" in texts(rig, "alarm")
    assert "oscillating" in rig.run().steps[0]["flags"]


def test_a_current_that_is_changed_at_the_panel_is_warned_of(bench):
    rig = bench()
    rig.engine.instruments.sources["germanium"].set_panel(10e-6)
    rig.advance(2)
    assert texts(rig, "alarm") == "Source germanium gives 10 µA, and not 20 µA."
    assert rig.read()["T4"] == pytest.approx(rig.true_k("PHP3.condenser"), abs=0.02)


@pytest.mark.parametrize("more", ["", 'stop_when = { channel = "T1", above = 5.0 }'])
def test_a_spike_neither_trips_nor_ends_a_campaign(bench, tmp_path, more):
    """One that nearly cancels a Cernox's signal reads as 200 K, and lifts the block's mean."""
    rig = bench(simulated(tmp_path, "spikes_per_hour = 2000\nspike_v = 0.0079"))
    rig.run_campaign(hold_campaign(tmp_path, duration_s=200, more=more), wait=False)
    rig.advance(199)
    assert (rig.status().state, texts(rig, "alarm", "trip")) == ("running", "")
    assert np.nanmax(rig.run()["T1"]) > 60


def test_a_loose_sensor_trips_a_loop_that_held_with_nearly_all_its_power(bench):
    rig = bench("ccpl-5", faults=["loose:T_cond@100"])
    rig.hold(80)
    rig.advance(300)
    assert ("Thermal runaway" in texts(rig, "trip"), rig.outputs_are_zero) == (True, True)


@pytest.mark.parametrize(("setpoint_k", "seed"), [(77.2, 21), (77.6, 4), (78.0, 5)])
def test_a_loose_sensor_trips_though_it_falls_only_a_little(bench, setpoint_k, seed):
    rig = bench("ccpl-5", faults=["loose:T_cond@150"], rough=True, seed=seed)
    rig.hold(setpoint_k)
    rig.advance(450)
    assert ("Thermal runaway" in texts(rig, "trip"), rig.outputs_are_zero) == (True, True)


@pytest.mark.parametrize("timing", ["100/103", "50/55"])
def test_a_sensor_that_touches_now_and_then_trips_too(bench, timing):
    rig = holding(bench, f"loose:T1@60+{timing}")
    rig.advance(500)
    assert ("Thermal runaway" in texts(rig, "trip"), rig.outputs_are_zero) == (True, True)


@pytest.mark.parametrize("is_loose", [False, True])
def test_a_setpoint_that_is_lost_with_the_load_is_no_runaway(bench, is_loose):
    rig = bench(rough=True, seed=34)
    rig.set_powers(each(0.15))
    rig.hold(5.6)
    rig.wait(200)
    rig.set_powers(each(0))
    if is_loose:
        rig.inject("loose", "T1")
    rig.advance(300)
    assert ("does not answer" in texts(rig, "alarm", "trip")) == is_loose
