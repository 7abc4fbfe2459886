"""What the engine relies on, of the stand-ins and the production drivers alike."""

import math

import numpy as np
import pytest

from drivers import InputChannel, InstrumentError, SourceState, Waveform
from tests.drivers.racks import H3, H5, H7
from tests.wire import HEARTBEAT, ON_A_121, ON_A_6674A


def test_reads_give_a_row_a_channel_in_the_asked_order_and_pass_time(rack):
    rack = rack()
    rack.supplies["S3"].drive(Waveform(2.0))
    rack.start(following=(H7, H5, H3))
    _, volts = rack.read(1.0)
    assert volts.shape == (3, round(rack.rate_hz))
    assert volts.mean(axis=1) == pytest.approx([0, 2, 0], abs=1e-3)
    assert rack.instruments.clock.now_s() == pytest.approx(1.0)
    assert rack.leader.input.waiting() == 0


def test_a_signal_beyond_the_range_clips_five_percent_past_it(rack):
    rack = rack()
    rack.supplies["S3"].drive(Waveform(2.0))
    rack.start(following=[InputChannel("ai4", 1.0)])
    assert rack.read()[1] == pytest.approx(1.05, abs=1e-4)


def test_reading_needs_a_start_and_stopping_twice_is_harmless(rack):
    rack = rack()
    rack.start()
    rack.leader.input.stop()
    rack.leader.input.stop()
    with pytest.raises(InstrumentError, match="not sampling"):
        rack.leader.input.read(10)


def assert_sine(volts, rate_hz, offset_v, amplitude_v, frequency_hz):
    times_s = (np.arange(len(volts)) // (rate_hz / 50) + 0.5) / 50
    expected_v = offset_v + amplitude_v * np.sin(2 * np.pi * frequency_hz * times_s)
    assert volts == pytest.approx(expected_v, abs=0.01)


def play_beside_a_changing_level(rack):
    rack.start()
    rack.supplies["S3"].drive(Waveform(2.0, 0.5, 0.7))
    blocks = []
    for level_v in (1.0, 1.5, 0.0, 3.0, 0.2, 2.0):
        rack.supplies["S4"].drive(Waveform(level_v))
        blocks.append(rack.read()[1])
        assert blocks[-1][2].mean() == pytest.approx(level_v, abs=1e-3)
    assert_sine(np.hstack(blocks)[1], rack.rate_hz, 2.0, 0.5, 0.7)


def test_a_sine_carries_on_while_the_other_output_changes(rack):
    play_beside_a_changing_level(rack(starts_at_once=True))


def test_even_on_a_device_that_will_not_mix_clocked_and_steady_outputs(rack):
    rack = rack(starts_at_once=True)
    rack.inject("unmixed", "power")
    play_beside_a_changing_level(rack)


def test_a_second_sine_leaves_the_first_in_phase(rack):
    rack = rack(starts_at_once=True)
    rack.start()
    rack.supplies["S3"].drive(Waveform(2.0, 0.5, 0.7))
    before = rack.read(0.5)[1]
    rack.supplies["S4"].drive(Waveform(1.0, 0.3, 1.1))
    after = rack.read(4.0)[1]
    assert_sine(np.hstack([before, after])[1], rack.rate_hz, 2.0, 0.5, 0.7)
    assert_sine(after[2], rack.rate_hz, 1.0, 0.3, 1.1)


@pytest.mark.parametrize("end", ["off", "close"])
def test_a_sine_ends_at_zero(rack, end):
    rack = rack(starts_at_once=True)
    rack.start()
    rack.supplies["S3"].drive(Waveform(2.0, 0.5, 0.5))
    rack.read()
    assert rack.heater_v("H5") == pytest.approx(2.5, abs=0.01)
    rack.supplies["S3"].off() if end == "off" else rack.follower.close()
    assert rack.world.outputs["power", "ao0"] == 0


@pytest.mark.parametrize(
    ("channel", "waveform"),
    [("ao2", Waveform(1.0)), ("ao1", Waveform(9.0, 2.0, 1.0)), ("ao1", Waveform(math.nan))],
)
def test_an_impossible_output_is_refused_and_changes_nothing(rack, channel, waveform):
    rack = rack()
    with pytest.raises(InstrumentError):
        rack.follower.output.apply({"ao0": Waveform(1.0), channel: waveform})
    assert rack.heater_v("H5") == 0


@pytest.mark.parametrize("fault", ["overrun", "timeout", "unplug"])
def test_a_fault_is_an_instrument_error_and_a_new_start_mends_it(rack, fault):
    rack = rack()
    rack.start()
    rack.supplies["S3"].drive(Waveform(1.0))
    rack.inject(fault, "power", 2)
    with pytest.raises(InstrumentError):
        rack.read()
    rack.instruments.clock.sleep(3)
    rack.leader.input.stop()
    rack.start()
    rack.supplies["S3"].drive(Waveform(2.0))
    rack.read()
    assert rack.read()[1][1].mean() == pytest.approx(2.0, abs=1e-3)


def test_the_heartbeat_is_off_by_default_and_counts_when_on(rack):
    rack = rack(HEARTBEAT)
    assert rack.leader.heartbeat is None
    for _ in range(3):
        rack.instruments.toggle_heartbeats()
    assert rack.world.heartbeats == {"power": 3}


SOURCES = {
    "224": ((), "germanium", 20e-6),
    "120": ((), "cernox", 3e-6),
    "121": ((ON_A_121,), "cernox", 3e-6),
}


@pytest.mark.parametrize("model", SOURCES)
def test_a_source_operates_reverses_and_reports(rack, model):
    changes, name, current_a = SOURCES[model]
    rack = rack(*changes)
    source, row = rack.sources[name], 0 if name == "cernox" else 1
    assert source.is_manual == (model == "120")
    rack.start()
    for sign in (1, -1):
        source.operate(sign * current_a)
        assert source.state() == SourceState(sign * current_a, at_compliance=False)
        assert sign * rack.read()[0][row].mean() > 4e-4


@pytest.mark.parametrize("model", SOURCES)
def test_a_current_that_a_source_lacks_is_refused(rack, model):
    changes, name, _ = SOURCES[model]
    with pytest.raises(InstrumentError):
        rack(*changes).sources[name].operate(0.2)


@pytest.mark.parametrize("model", ["224", "121"])
def test_a_remote_source_shows_an_open_loop_a_silence_and_ends_in_standby(rack, model):
    changes, name, current_a = SOURCES[model]
    rack = rack(*changes)
    source = rack.sources[name]
    source.operate(current_a)
    rack.inject("open", "T1" if name == "cernox" else "T5")
    assert source.state().at_compliance
    rack.inject("silent", name, 4)
    rack.instruments.clock.sleep(3)
    assert source.state() is None
    rack.instruments.clock.sleep(2)
    assert source.state().current_a == current_a
    source.close()
    assert rack.world.currents_a[name] == 0


@pytest.mark.parametrize("model", ["224", "121"])
def test_a_remote_source_shows_what_was_done_at_its_front_panel(rack, model):
    changes, name, current_a = SOURCES[model]
    rack = rack(*changes)
    source = rack.sources[name]
    source.operate(current_a)
    for panel_a in (-current_a, 0.0, 1e-5, -1e-4, 4.7e-6, 0.0):
        rack.set_panel(name, panel_a)
        assert source.state().current_a == rack.world.currents_a[name] == panel_a
    source.operate(current_a)
    assert source.state().current_a == rack.world.currents_a[name] == current_a


IN_VOLTS = ("compliance_v = 6.0", 'mode = "voltage"')


@pytest.mark.parametrize("changes", [(), (ON_A_6674A,), (ON_A_6674A, IN_VOLTS)])
def test_a_supply_gives_what_is_asked_within_its_limit_and_goes_off(rack, changes):
    rack = rack(*changes)
    supply = rack.supplies["S1"]
    supply.off()
    supply.drive(Waveform(2.5))
    for refused in (Waveform(10.5), Waveform(-1.0), Waveform(math.nan)):
        with pytest.raises(InstrumentError):
            supply.drive(refused)
    assert rack.heater_v("H1") == pytest.approx(2.5, abs=2e-4)
    assert supply.failure() is None
    supply.close()
    assert rack.heater_v("H1") == 0


def test_an_analog_supply_allows_for_gain_and_offset_and_clips_below_zero(rack):
    rack = rack(('output = "power/ao0"', 'output = "power/ao0"\ngain = 2.0\noffset_v = -0.1'))
    rack.start()
    rack.supplies["S3"].drive(Waveform(1.0, 1.5, 0.5))
    volts = rack.read(2.0)[1][1]
    assert (volts.min(), volts.max()) == pytest.approx((0, 2.5), abs=3e-3)


def test_a_bus_supply_refuses_a_sine_and_tells_of_a_shutdown(rack):
    rack = rack(ON_A_6674A)
    supply = rack.supplies["S1"]
    with pytest.raises(InstrumentError, match="sine"):
        supply.drive(Waveform(1.0, 0.5, 1.0))
    supply.drive(Waveform(1.0))
    rack.inject("shutdown", "S1")
    assert "shut down" in supply.failure()
    assert rack.heater_v("H1") == 0
