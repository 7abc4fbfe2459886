"""The whole engine on the production drivers."""

import numpy as np
import pytest
from scipy.optimize import minimize_scalar

from rigctl import open_run
from rigctl.common.errors import RigctlError, StoppedError
from tests.support import each, edited_rig, write
from tests.wire import COPPER_COIL, ON_A_121, ON_A_6674A, OWN_CLOCK, SLOW

RAMP_SINES_AND_HOLD = """
[[step]]
kind = "ramp"
heaters = ["H1", "H3", "H5"]
from_w = 0.0
to_w = 0.2
points = 3
duration_s = 5

[[step]]
kind = "sine"
heaters = ["H1", "H3", "H5"]
offsets_v = [1.762]
amplitude_v = 0.591
frequencies_hz = [0.3, 4.0]
duration_s = 7
condenser_k = 4.2

[[step]]
kind = "hold"
power_w = { H1 = 0.1, H3 = 0.1, H5 = 0.1 }
condenser_k = 4.2
duration_s = 20
"""


def frequency_hz(times_s, values, near_hz):
    def unexplained(hz):
        angle = 2 * np.pi * hz * times_s
        terms = [np.sin(angle), np.cos(angle), *(times_s**power for power in range(3))]
        return np.linalg.lstsq(np.column_stack(terms), values)[1][0]

    bounds = near_hz - 0.03, near_hz + 0.03
    return minimize_scalar(unexplained, bounds=bounds, options={"xatol": 1e-7}).x


def test_a_ramp_sines_and_a_hold_agree_with_the_stand_ins(wired, bench, tmp_path):
    campaign = write(tmp_path / "campaign.toml", RAMP_SINES_AND_HOLD)
    runs, served = [], wired()
    served.start_tasks_at_once()
    for rig in (served.bench(), bench()):
        rig.run_campaign(campaign)
        assert not rig.events("gap", "alarm", "trip")
        runs.append(rig.run())
    wire, plain = runs
    assert wire.attributes["daq_clock"] == "shared"
    assert wire.steps[-1]["end_s"] == plain.steps[-1]["end_s"]
    # Two runs differ by √2 times the noise of a mean of 200 conversions of 12 µV each.
    for name in ("T1", "T2", "T10", "P_php"):
        apart_v = wire[f"raw/{name}"] - plain[f"raw/{name}"]
        assert np.median(np.abs(apart_v)) / 0.6745 < 1.5 * 1.2e-6  # the rms, for Gaussian noise
        # The wire's volts move in steps of 20 ms, and the mains filter may take one for hum.
        assert np.abs(apart_v).max() < 3 * 12e-6
    for name in ("H1", "H3", "H5", "H7"):
        assert wire[name] == pytest.approx(plain[name], abs=1e-3)
        assert wire[name].mean() == pytest.approx(plain[name].mean(), rel=3e-4)
    held = wire.time > wire.duration_s - 12
    assert frequency_hz(wire.time[held], wire["T1"][held], 1.2) == pytest.approx(1.2, abs=5e-4)


@pytest.mark.parametrize(
    ("fault", "words"),
    [("overrun", "overran"), ("timeout", "no samples"), ("unplug", "unplugged"), ("clock", "wire")],
)
def test_acquisition_restarts_with_the_heaters_off_and_the_gap_marked(wired, fault, words):
    served = wired(SLOW)
    rig = served.bench()
    rig.set_powers(each(0.1))
    rig.advance(2)
    rig.inject(fault, "power", 3)
    zeroed_s, set_output = [], served.world.set_output

    def spy(pin, volts):
        zeroed_s.extend([rig.world.time_s] * (volts == 0))
        set_output(pin, volts)

    served.world.set_output = spy
    rig.engine.step()
    assert max(zeroed_s) <= 2.5 + 0.5 + 0.75 + 0.02
    while rig.world.time_s < 5:
        assert not any(served.truth().heaters_v.values())
        rig.engine.step()
    rig.advance(5)
    run = rig.run()
    # A DAQ whose clock wire is off samples well alone, so only a try at joining it can tell.
    gaps = [event.text for event in run.events if event.kind == "gap"]
    assert len(gaps) == (3 if fault == "clock" else 1)
    assert all(words in text for text in gaps)
    jumps_s = np.diff(run.time) - 0.02
    told_s = [float(text.split()[0]) for text in gaps]
    assert jumps_s[jumps_s > 0.001] == pytest.approx(told_s, abs=0.011)
    assert rig.time_s == pytest.approx(rig.world.time_s, abs=0.02)
    assert rig.read()["H5"] == pytest.approx(0.1, rel=2e-3)


def test_a_loop_held_up_for_less_than_the_buffer_loses_nothing(wired):
    served = wired(SLOW)
    rig = served.bench()
    served.client.sleep(19)
    rig.engine.step()
    assert rig.engine.acquisition.backlog_s == pytest.approx(18.5)
    served.client.sleep(2)
    rig.advance(1)
    (gap,) = rig.events("gap")
    assert "-200279" in gap.text
    assert rig.time_s == pytest.approx(rig.world.time_s, abs=0.02)


def test_without_a_clock_wire_the_drift_is_measured_and_in_the_file(wired, tmp_path):
    rig = wired(OWN_CLOCK, ("= 10000", "= 5000")).bench(keep=True)
    rig.advance(30)
    rig.close()
    with open_run(next(tmp_path.glob("*.h5"))) as run:
        assert any("No shared clock for power" in event.text for event in run.events)
        assert run.attributes["daq_clock"] == "unsynchronised, with drift corrected: power"
        assert run.attributes["drift_ppm.power"] == pytest.approx(40, abs=3)


def test_the_rig_keeps_true_time_at_a_rate_that_the_daq_cannot_make_exactly(wired):
    rig = wired(("= 10000", "= 3000")).bench()
    rig.advance(2)
    assert rig.run().attributes["sample_rate_hz"] == pytest.approx(20e6 / 6666 / 60, rel=1e-12)


def test_a_start_that_lacks_one_daq_still_zeroes_the_other(wired):
    served = wired(faults=("unplug:thermometry@0",))
    served.world.set_output(("power", "ao0"), 2.0)
    with pytest.raises(RigctlError, match="no device Dev1"):
        served.open()
    assert served.truth().heaters_v["H5"] == 0


def test_the_scan_order_changes_nothing_but_the_order(wired):
    order = ('"Dev1"', '"Dev1"\nscan_order = ["H7", "P_php", "T8"]')
    rig = wired(SLOW, order, ("power/ai6", "thermometry/ai20")).bench()
    rig.set_powers({"H7": 0.3})
    rig.advance(1)
    readings = rig.read()
    assert readings["H7"] == pytest.approx(0.3, rel=2e-3)
    assert readings["T8"] == pytest.approx(rig.true_k("shield"), abs=0.5)


@pytest.mark.parametrize(("source", "sensor"), [("cernox", "T1"), ("germanium", "T4")])
def test_a_late_reply_spoils_no_reading(wired, source, sensor):
    rig = wired(SLOW, ON_A_121).bench()
    rig.inject("late", source, 0.7)
    rig.advance(3)
    assert rig.run()[sensor] == pytest.approx(3.0, abs=0.15)
    assert not rig.events("alarm", "trip")


def test_an_open_loop_is_told_by_the_compliance_flag(wired):
    rig = wired(SLOW).bench()
    rig.inject("open", "T5")
    rig.advance(2)
    assert "thermometer loop" in rig.events("trip")[0].text


@pytest.fixture(params=["sim", "sim-wire"])
def coil(request, wired, bench, tmp_path):
    """A 13.81 mΩ heater on a 6674A in constant current."""
    changes = SLOW, ON_A_6674A, COPPER_COIL
    if request.param == "sim":
        return bench(edited_rig(tmp_path, *changes))
    return wired(*changes).bench()


def test_a_coil_takes_its_current(coil):
    for current_a in (0.5, 2.5):
        coil.set_powers({"H1": current_a**2 * 0.01381})
        coil.advance(2)
        assert coil.read()["H1"] == pytest.approx(current_a**2 * 0.01381, rel=3e-3)


@pytest.mark.parametrize("fault", ["silent", "shutdown"])
def test_a_failed_supply_trips_loses_no_data_and_ends_off(coil, fault):
    coil.set_powers({"H1": 0.05, "H3": 0.1})
    coil.advance(1)
    coil.inject(fault, "S1", 5)
    with pytest.raises(StoppedError, match="supply failed"):
        coil.wait(4)
    assert coil.world.outputs["thermometry", "ao1"] == 0
    coil.advance(6)
    assert coil.outputs_are_zero
    assert not coil.events("gap")
    coil.acknowledge()
    assert not coil.engine.alarms.trip


def test_a_simulator_that_goes_is_an_outage_and_no_crash(wired):
    served = wired(SLOW)
    rig = served.bench()
    served.server.close()
    for _ in range(2):
        rig.engine.step()
    assert rig.engine.outage.is_total
