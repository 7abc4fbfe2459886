import pytest

import rigctl
from tests.support import each, edited_rig, hold_campaign, write


@pytest.fixture
def heating(bench):
    rig = bench()
    rig.set_powers(each(0.1))
    rig.hold(4.2)
    rig.wait(30)
    return rig


@pytest.mark.parametrize(
    ("kind", "target", "within_s", "words", "reasons"),
    [
        ("open", "T1", 1, "T1 is open", {"T1": "open"}),
        ("open", "T6", 1, "T10 are open", {f"T{i}": "open" for i in range(2, 11)}),
        ("short", "T1", 1, "T1 is shorted", {"T1": "shorted"}),
        ("short", "T10", 1, "T10 is shorted", {"T10": "shorted"}),
        ("frozen", "T1", 1.5, "T1 is stale", {"T1": "stale"}),
        ("frozen", "P_php", 1.5, "P_php is stale", {"P_php": "stale"}),
        ("open", "H3", 1, "H3 is open or shorted", {}),
        ("short", "H7", 1, "H7 is open or shorted", {}),
        ("stuck", "H1", 1, "H1 is stuck on", {}),
        ("runaway", "H1", 0.5, "H1 is 1.62 W, over 0.66 W", {}),
        ("pressure", "P_php", 0.5, "over 1800 kPa (pressure). Open the fill valve", {}),
        ("stop", "cooler", 10, "Open the fill valve", {}),
    ],
)
def test_a_fault_zeroes_the_heaters_and_logging_goes_on(
    heating, kind, target, within_s, words, reasons
):
    heating.inject(kind, target)
    heating.advance(within_s)
    status = heating.status()
    assert status.state == "tripped"
    assert heating.outputs_are_zero
    assert words in heating.events("trip")[0].text
    assert status.reasons == reasons
    heating.advance(5)
    assert heating.run().duration_s == status.time_s + 5


def test_a_heat_leak_warns_and_then_trips(heating):
    heating.inject("heat", "T10")
    heating.advance(120)
    texts = [event.text for event in heating.events("alarm", "trip") if "evaporators" in event.text]
    assert [text.split("over ")[1] for text in texts] == [f"{k} K (evaporators)." for k in (30, 35)]
    assert heating.outputs_are_zero


def test_a_trip_latches_until_acknowledged_and_nothing_comes_back_by_itself(heating):
    heating.inject("open", "T1", for_s=3)
    heating.advance(20)
    with pytest.raises(rigctl.StoppedError, match="T1 is open"):
        heating.set_powers({"H1": 0.1})
    with pytest.raises(rigctl.RefusedError, match="rigctl ack"):
        heating.set_powers({"H1": 0.1})
    heating.acknowledge()
    heating.advance(5)
    assert (heating.status().state, heating.outputs_are_zero) == ("idle", True)
    heating.set_powers({"H1": 0.1})
    heating.wait(2)
    assert heating.read()["H1"] == pytest.approx(0.1, rel=0.002)


def test_acknowledging_does_not_free_the_heaters_while_the_cause_lasts(bench):
    rig = bench(faults=["open:T1@1+10"])
    rig.advance(3)
    rig.acknowledge()
    with pytest.raises(rigctl.RefusedError, match="fix the cause"):
        rig.hold(4.2)
    rig.advance(10)
    assert rig.status().alarms == []


def test_a_sensor_that_nothing_depends_on_only_warns(heating):
    heating.inject("frozen", "T8", for_s=5)
    heating.wait(10)
    assert [event.kind for event in heating.events("alarm", "trip", "clear")] == ["alarm", "clear"]


def test_levels_have_hysteresis_and_a_delay(bench, tmp_path):
    levels = "warn_above = 3.5\ntrip_above = 4.0\nhysteresis = 0.2\ndelay_s = 5.0"
    rig = bench(
        edited_rig(tmp_path, ("warn_above = 8.0\ntrip_above = 10.0\nhysteresis = 0.5", levels))
    )
    for setpoint_k, alarms in ((3.35, []), (3.6, ["warning"]), (3.4, ["warning"]), (3.2, [])):
        rig.hold(setpoint_k)
        rig.wait(100)
        assert [alarm.level for alarm in rig.status().alarms] == alarms
    rig.hold(4.3)
    rig.advance(100)
    data = rig.run().read(["T1"])
    over_s = data["time"][::25][data["T1"].reshape(-1, 25).mean(axis=1) > 4.0][0] + 0.5
    assert rig.events("trip")[0].time_s == pytest.approx(over_s + 5)


@pytest.mark.parametrize(
    ("change", "power_w", "words"),
    [
        (
            ("warn_above = 1200.0\ntrip_above = 1800.0", "trip_above = 100.0"),
            0.2,
            "kPa (pressure). Open",
        ),
        (("warn_above = 0.62\ntrip_above = 0.66", "trip_above = 0.15"), 0.2, "(evaporator-power)"),
        (("warn_above = 1.54\ntrip_above = 1.62", "trip_above = 0.5"), 0.2, "W (total-power)"),
        (("warn_above = 30.0\ntrip_above = 35.0", "trip_above = 4.5"), 0.2, "K (evaporators)"),
    ],
)
def test_each_kind_of_level_trips(bench, tmp_path, change, power_w, words):
    rig = bench(edited_rig(tmp_path, change))
    rig.set_powers(each(power_w))
    with pytest.raises(rigctl.StoppedError) as stopped:
        rig.wait(60)
    assert words in str(stopped.value)
    assert rig.outputs_are_zero


def test_a_trip_ends_the_campaign_and_its_queue(bench, tmp_path):
    rig = bench(faults=["open:T1@5"])
    rig.run_campaign(hold_campaign(tmp_path), wait=False)
    rig.run_campaign("ramp", wait=False)
    rig.advance(10)
    assert (rig.status().campaign, rig.status().queue) == (None, [])
    assert [step["status"] for step in rig.run().steps] == ["tripped"]


def test_a_warm_rig_raises_no_alarm_and_is_not_heated_blind(bench, tmp_path):
    rig = bench(start="warm")
    rig.wait(600)
    assert rig.events("alarm", "trip") == []
    assert set(rig.status().reasons) == {f"T{i}" for i in range(2, 11)}
    assert rig.read()["T1"] == pytest.approx(298, abs=20)
    with pytest.raises(rigctl.RefusedError, match="would trip"):
        rig.set_powers({"H1": 0.1})
    with pytest.raises(rigctl.StoppedError, match="tripped"):
        rig.run_campaign(hold_campaign(tmp_path))
    assert not rig.run()["commanded/H1"].any()


def test_a_whole_cooldown_raises_no_alarm_and_tells_when_cold(bench, tmp_path):
    lighter = "heat_capacity_scale = 0.05\nripple = { amplitudes_w = [0.015] }\nbest_fill_"
    rig = bench(edited_rig(tmp_path, ("best_fill_", lighter)), start="warm")
    rig.run_campaign("cooldown", wait=False)
    rig.wait(2000)
    promised_s = rig.time_s + rig.status().cooldown.to_base_s
    rig.wait(3500)
    (cold,) = rig.events("announcement")
    assert rig.events("alarm", "trip") == []
    assert promised_s == pytest.approx(cold.time_s - 600, rel=0.15)


def test_warming_with_no_load_means_that_the_cooler_has_stopped(bench, tmp_path):
    rig = bench(edited_rig(tmp_path, ("ripple_hz = 1.2\n", "")), faults=["stop:cooler@30+100"])
    rig.advance(100)
    assert "with no load. Open the fill valve" in rig.events("trip")[0].text
    rig.acknowledge()
    rig.advance(300)
    assert rig.status().state == "idle"


def test_the_largest_sine_is_not_taken_for_too_much_power(bench, tmp_path):
    text = """
        [[step]]
        kind = "sine"
        heaters = ["H1", "H3", "H5"]
        offsets_v = [4.717, 0.581]
        amplitude_v = 0.591
        frequencies_hz = [0.1, 4.0]
        duration_s = 152
    """
    rig = bench()
    rig.run_campaign(write(tmp_path / "c.toml", text))
    assert rig.events("alarm", "trip") == []


def test_a_long_outage_trips(heating):
    heating.inject("unplug", "thermometry", for_s=100)
    heating.advance(110)
    assert "No readings for over 60 s" in heating.events("trip")[0].text
    assert (heating.status().state, heating.outputs_are_zero) == ("tripped", True)


def test_one_failing_supply_does_not_keep_the_others_on(heating, monkeypatch):
    def fail():
        raise KeyboardInterrupt

    monkeypatch.setattr(heating.engine.instruments.supplies["S1"], "off", fail)
    with pytest.raises(rigctl.RigctlError, match="could not be zeroed"):
        heating.off()
    assert [pin for pin, volts in heating.world.outputs.items() if volts] == [
        ("thermometry", "ao0")
    ]
    assert "Switch them off by hand" in heating.events("alarm")[0].text
    monkeypatch.undo()
    heating.advance(0.5)
    assert heating.outputs_are_zero
