import json

import numpy as np
import pytest

from tests.rigctl.analysis.made_up import loaded, made_up_run
from tests.support import SAMPLES, edited_rig, hold_campaign, needs_samples, simulated, write

CRYOSTAT = """
name = "cryostat"
limits = { total_power_w = 1.0 }
daq.d = { driver = "ni-usb-6218", device = "Dev1" }
current_source.low = { driver = "lakeshore-120", current_a = 3e-6 }
cooler = { sensor = "T1", base_k = 2.4, ripple_hz = 1.4 }
thermometer.T1 = { place = "head", input = "d/ai0", range_v = 0.2, source = "low", curve = 'CURVE' }
"""


@pytest.fixture
def replay(terminal):
    def run(*arguments):
        result = terminal("replay", *arguments, "--json")
        assert result.code == 0, result.err
        return json.loads(result.out)

    return run


def test_a_run_of_fixed_steps_shows_the_hours_to_save_and_its_tail(
    bench, tmp_path, replay, terminal
):
    rig = bench(simulated(tmp_path, "slow_share = 0.2\nslow_s = 400"))
    rig.wait(5)
    for power_w in (0.05, 0.1, 0.2):
        rig.run_campaign(hold_campaign(tmp_path, power_w, duration_s=900))
    found = replay(rig.run().path)
    assert (found["alarms"], found["simulated"]) == ([], True)
    assert found["simulation"] == pytest.approx({"slow_share": 0.2, "slow_s": 400}, rel=0.2)
    assert found["hours_saved"] > 0.1
    for step in (each for each in found["settling"] if each["settled_after_s"]):
        assert step["came_k"] < step["to_come_k"]
        assert abs(step["error_percent"]) < 2


def test_a_true_trip_is_found_again_and_a_tighter_limit_gives_a_false_one(bench, tmp_path, replay):
    rig = bench(faults=["open:T1@30"])
    rig.run_campaign(hold_campaign(tmp_path), wait=False)
    rig.advance(35)
    path, (trip,) = rig.run().path, rig.events("trip")
    found = replay(path)
    assert [(each["time_s"], each["text"]) for each in found["alarms"]] == [
        (trip.time_s, trip.text)
    ]
    assert found["false_trips"] == 0
    tight = edited_rig(tmp_path, ("warn_above = 8.0\ntrip_above = 10.0", "trip_above = 3.3"))
    assert replay(path, "--rig", tight)["false_trips"] == 1


def test_a_sine_run_replays_with_no_alarm(bench, tmp_path, replay):
    text = "[[step]]\nkind = 'sine'\nheaters = ['H1', 'H3', 'H5']\noffsets_v = [0.6, 4.7]\n"
    text += "amplitude_v = 0.59\nfrequencies_hz = [0.1, 3.0]\nduration_s = 20\n"
    rig = bench(rough=True, seed=2)
    rig.null_offsets()
    rig.run_campaign(write(tmp_path / "sine.toml", text))
    assert replay(rig.run().path)["alarms"] == []


@pytest.mark.parametrize("rate_hz", [0.1, 1, 50])
def test_an_old_log_with_a_hole_and_missing_channels(tmp_path, terminal, replay, rate_hz):
    steps = loaded(0.1), loaded(0.2, T10=lambda t: np.where(t < 100, 5, 36.0))
    run = made_up_run(tmp_path / "old.h5", steps, rate_hz=rate_hz, lost=(20, 60))
    found = replay(run.path)
    (trip,) = (each for each in found["alarms"] if each["level"] == "trip")
    assert (trip["text"][:11], trip["time_s"]) == ("T10 is 36 K", pytest.approx(305, abs=5))
    assert "which the run lacks" in terminal("replay", run.path).out


def test_bad_input_is_named(tmp_path, terminal):
    run = made_up_run(tmp_path / "old.h5", [loaded()]).path
    for arguments, cause in (
        (["--rig", "ccpl-5"], "named as in ccpl-5"),
        (["--sensor", "T11"], "T11"),
        (["--min-s", "-1"], "min"),
        (["--earlier", run], "no cooldown"),
    ):
        result = terminal("replay", run, *arguments)
        assert (result.code, cause in result.err) == (2, True), result.err


@needs_samples
def test_the_real_cooldown(tmp_path, terminal, replay):
    series = SAMPLES / "series"
    rig = write(tmp_path / "rig.toml", CRYOSTAT.replace("CURVE", str(series / "X93305.dat")))
    columns = write(tmp_path / "map.toml", 'time = 1\nchannel.T1 = { column = 2, units = "ohm" }')
    terminal(
        "import",
        series / "pulse_tube_cooldown.txt",
        "--map",
        columns,
        "--rig",
        rig,
        "--out",
        "c.h5",
    )
    found = replay("c.h5")
    settled = [each for each in found["settling"] if each["settled_after_s"]]
    assert settled
    assert all(each["came_k"] < each["to_come_k"] for each in settled)
    held = [each["holds"] for each in found["forecasts"]]
    assert (held.count(False), held.count(True) > 30) == (0, True)
    (trip,) = found["alarms"]  # the log ends with the compressor switched off
    assert trip["time_s"] > 18 * 3600


@needs_samples
def test_the_real_heat_pipe_settles_once_it_has_risen(terminal, replay):
    terminal("import", SAMPLES / "series" / "heat_pipe_step.csv", "--out", "pipe.h5")
    assert 400 < replay("pipe.h5")["settling"][0]["settled_after_s"] < 1500


def test_the_quick_response_of_short_steps_is_no_slow_tail(bench, tmp_path, replay):
    rig = bench()
    text = "[[step]]\nkind = 'ramp'\nheaters = ['H1', 'H3', 'H5']\nfrom_w = 0.0\nto_w = 0.2\n"
    rig.run_campaign(write(tmp_path / "c.toml", text + "points = 14\nduration_s = 40"))
    assert replay(rig.run().path)["simulation"] == {}
