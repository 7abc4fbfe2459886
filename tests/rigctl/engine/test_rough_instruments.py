"""Supplies that lag or are weak, and DAQs that fail, with or without saying so."""

from contextlib import nullcontext

import numpy as np
import pytest

import rigctl
from tests.support import each, hold_campaign, simulated, texts, write
from tests.wire import SLOW


def sine(offset_v, amplitude_v, hz, duration_s=30):
    return (
        f'[[step]]\nkind = "sine"\nheaters = ["H1", "H3", "H5"]\noffsets_v = [{offset_v}]\n'
        f"amplitude_v = {amplitude_v}\nfrequencies_hz = [{hz}]\nduration_s = {duration_s}\n"
    )


def true_w(rig, heater, duration_s):
    return np.mean([rig.advance(0.5) or rig.world.true_w(heater) for _ in range(2 * duration_s)])


@pytest.mark.parametrize("keys", ["supply_lag_s = 0.3", "heater_hum_v = 0.06"])
def test_a_supply_that_lags_or_hums_does_not_trip_and_is_seen_to_go_off(bench, tmp_path, keys):
    rig = bench(simulated(tmp_path, keys))
    for power_w in (0.49, 0.007, 0.49):
        rig.set_powers(each(power_w))
        rig.wait(8)
        assert true_w(rig, "H1", 1) == pytest.approx(power_w, rel=0.003)
    rig.off()
    assert rig.world.true_w("H1")[-1] < 2e-4
    rig.run_campaign(write(tmp_path / "c.toml", sine(4.717, 0.591, 0.1) + sine(0.581, 0.591, 4)))
    rig.wait(5)
    assert rig.events("alarm", "trip") == []


def test_a_sine_that_a_slow_supply_flattens_is_flagged(bench, tmp_path):
    rig = bench(simulated(tmp_path, "supply_lag_s = 0.3"))
    rig.run_campaign(write(tmp_path / "c.toml", sine(1, 1, 2) + sine(3, 0.1, 2)))
    assert [step["flags"] for step in rig.run().steps] == ["power", ""]


def test_the_trim_does_not_wind_up_at_a_limit(bench, tmp_path):
    rig = bench(simulated(tmp_path, "supply_gain = 0.995"))
    rig.set_powers({"H1": 0.605})
    rig.wait(60)
    rig.run_campaign(write(tmp_path / "c.toml", sine(2, 0.5, 1)), wait=False)
    rig.wait(5)
    assert true_w(rig, "H1", 10) == pytest.approx((2**2 + 0.5**2 / 2) / 50, rel=0.002)


@pytest.mark.parametrize("kind", ["open", "stuck"])
def test_a_heater_that_flickers_trips(bench, kind):
    rig = bench(faults=[f"{kind}:H1@5+0.4/1"])
    rig.set_powers({"H1": 0.1})
    rig.advance(10)
    assert texts(rig, "trip").startswith(f"H1 is {kind}")


@pytest.mark.parametrize("kind", ["overrun", "timeout", "unplug"])
@pytest.mark.parametrize(
    ("daq", "lost", "kept"), [("power", "H1", "T1"), ("thermometry", "T1", "H1")]
)
def test_a_lost_daq_costs_only_its_own_channels(bench, tmp_path, kind, daq, lost, kept):
    rig = bench()
    rig.run_campaign(hold_campaign(tmp_path, duration_s=30), wait=False)
    rig.wait(10)
    rig.inject(kind, daq, for_s=20)
    rig.advance(5)
    now = rig.status()
    assert (now.state, now.reasons[lost], rig.outputs_are_zero) == ("reconnecting", "missing", True)
    rig.advance(50)
    run = rig.run()
    during = run.read([lost, kept], 14, 30)
    assert (np.isnan(during[lost]).all(), np.isfinite(during[kept]).sum()) == (True, 16 * 50)
    jumps_s = (np.diff(run.time) - 0.02).round(2)
    assert list(jumps_s[jumps_s > 0]) == [float(e.text.split()[0]) for e in rig.events("gap")]
    assert run.duration_s == pytest.approx(rig.world.time_s)
    (step,) = run.steps
    assert (step["status"], "gap" in step["flags"], rig.events("trip")) == ("done", True, [])
    assert np.sum(run["H5"] > 0.099) / 50 == pytest.approx(30, abs=1)


def test_the_pressure_is_still_watched_without_the_heaters_daq(bench):
    rig = bench(faults=["unplug:power@5+300", "pressure:P_php@10"])
    rig.advance(11)
    assert "P_php is" in texts(rig, "trip")


def test_the_real_drivers_go_on_alone_and_rejoin(wired):
    rig = wired(SLOW).bench()
    rig.set_powers({"H5": 0.1})
    rig.wait(2)
    rig.inject("unplug", "thermometry", 5)
    rig.wait(4)
    assert rig.read()["H5"] == pytest.approx(0, abs=1e-6)
    rig.wait(8)
    assert (rig.status().reasons, rig.read()["H5"]) == ({}, pytest.approx(0.1, rel=0.002))


@pytest.mark.parametrize("daq", ["power", "thermometry"])
@pytest.mark.parametrize("fault", ["overrun:{}@5+1/2.5", "timeout:{}@5+0.5/10", "edges:{}@5"])
def test_a_daq_that_keeps_failing_trips(bench, tmp_path, daq, fault):
    rig = bench(faults=[fault.format(daq)])
    rig.run_campaign(hold_campaign(tmp_path, duration_s=60), wait=False)
    rig.advance(80)
    assert texts(rig, "trip").startswith(("Acquisition keeps failing", "No readings"))
    assert rig.run().steps[0]["status"] == "tripped"


def test_lost_clock_edges_are_found_before_the_daqs_are_half_a_second_apart(bench):
    rig = bench(faults=["edges:power@5"])
    rig.advance(7.5)
    assert "misses clock edges, and is 0.3" in texts(rig, "alarm")


def test_an_engine_that_falls_behind_warns_and_then_trips(bench):
    rig = bench()
    rig.set_powers({"H1": 0.1})
    for _ in range(60):
        rig.engine.step()
        rig.engine.instruments.clock.sleep(0.8)
    assert [event.kind for event in rig.events("alarm", "trip")] == ["alarm", "trip"]
    assert ("behind the DAQ" in texts(rig, "trip"), rig.outputs_are_zero) == (True, True)


@pytest.mark.parametrize(("length_s", "status"), [(0.5, "done"), (1e6, "tripped")])
def test_a_sine_that_dies_is_restarted_and_flagged(bench, tmp_path, length_s, status):
    rig = bench(faults=[f"underflow:power@5.2+{length_s:.1f}"])
    rig.run_campaign(write(tmp_path / "c.toml", sine(2.352, 0.592, 2)), wait=False)
    rig.advance(20)
    if status == "done":
        swings_w = [np.ptp(rig.world.true_w(name)) for name in ("H1", "H5")]
        assert swings_w == pytest.approx([4 * 2.352 * 0.592 / 50] * 2, rel=0.02)
    rig.advance(15)
    (step,) = rig.run().steps
    assert (step["status"], "sine" in step["flags"]) == (status, True)


def test_sines_on_two_daqs_start_in_phase_however_slow_their_tasks(bench, tmp_path):
    rig = bench(faults=["slow:power@0", "slow:thermometry@0"])
    rig.run_campaign(write(tmp_path / "c.toml", sine(2, 0.5, 2)), wait=False)
    rig.advance(10)
    assert rig.world.true_w("H5") == pytest.approx(rig.world.true_w("H1"), rel=0.001)
    assert rig.events("alarm", "trip") == []


@pytest.mark.parametrize(("in_turn", "lag_deg"), [(False, 0), (True, 0.6 * 0.5 * 360)])
def test_the_measured_phase_between_heaters_is_reported(
    bench, tmp_path, monkeypatch, in_turn, lag_deg
):
    if in_turn:  # H5 then starts two task starts of 0.3 s after H1
        monkeypatch.setattr("rigctl.engine.heater_outputs.write_together", nullcontext)
    rig = bench(faults=["slow:power@0", "slow:thermometry@0"])
    rig.run_campaign(write(tmp_path / "c.toml", sine(2, 0.5, 0.5, 100)))
    row = rigctl.analyze(rig.run())[0]
    assert row["lag_deg_H5"] == pytest.approx(lag_deg, abs=2)
