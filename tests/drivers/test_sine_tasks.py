"""Sines that stop by themselves, and sines on two DAQs that must start together."""

import numpy as np
import pytest

from drivers import InstrumentError, Waveform
from drivers.together import write_together
from drivers.waveform import OFF

SINE = Waveform(2.0, 0.5, 2.0)
S1, S3 = ("thermometry", "ao0"), ("power", "ao0")


def started(rack, *faults):
    rack = rack()
    rack.start()
    for fault in faults:
        rack.inject(*fault)
    return rack


def together(rack, **waveforms):
    with write_together([rack.leader.output, rack.follower.output]):
        for name, waveform in waveforms.items():
            rack.supplies[name].drive(waveform)


def phasor_v(rack, pin):
    """The true sine at 2 Hz that the output would play through the next second."""
    signal, times_s = rack.world.outputs[pin], rack.world.time_s + np.arange(1000) / 1000
    return 2 * np.mean(signal(times_s) * np.exp(-4j * np.pi * times_s)) if callable(signal) else 0


def degrees_apart(rack):
    first_v, second_v = phasor_v(rack, S1), phasor_v(rack, S3)
    assert (abs(first_v), abs(second_v)) == pytest.approx((0.5, 0.5), abs=1e-3)
    return abs(np.angle(first_v / second_v, deg=True))


def test_a_sine_that_runs_dry_holds_its_level_and_only_failure_tells(rack):
    rack = started(rack)
    output = rack.follower.output
    together(rack, S1=SINE, S3=SINE, S4=Waveform(1.0))
    rack.clock.sleep(0.12)
    assert output.failure() is None
    rack.inject("underflow", "power", 2)
    rack.read(1.0)
    rack.supplies["S4"].drive(Waveform(1.5))
    assert rack.world.outputs[S3] == pytest.approx(2.5, abs=0.01)
    assert "sine on ao0 has stopped" in output.failure()
    assert rack.leader.output.failure() is None
    rack.supplies["S3"].drive(SINE)
    rack.read()
    assert output.failure() and not phasor_v(rack, S3)
    rack.read(2.0)
    assert output.failure() and not phasor_v(rack, S3)  # the fault is over, but the task is dead
    together(rack, S1=SINE, S3=SINE)
    rack.read()
    assert output.failure() is None
    assert degrees_apart(rack) < 1


@pytest.mark.parametrize("fault", ["underflow", "unplug"])
def test_a_dead_sine_can_be_switched_off_and_is_then_no_failure(rack, fault):
    rack = started(rack)
    rack.supplies["S3"].drive(SINE)
    rack.inject(fault, "power", 1)
    rack.clock.sleep(2)
    assert "has stopped" in rack.follower.output.failure()
    rack.supplies["S3"].off()
    assert (rack.world.outputs[S3], rack.follower.output.failure()) == (0, None)


def test_sines_that_are_started_in_turn_on_a_slow_daq_are_out_of_phase(rack):
    rack = started(rack, ("slow", "power"))
    rack.supplies["S1"].drive(SINE)
    rack.supplies["S3"].drive(SINE)
    assert degrees_apart(rack) == pytest.approx(360 - 0.3 * 2 * 360, abs=1)


@pytest.mark.parametrize("slow", [(), ("power",), ("thermometry", "power")])
def test_sines_that_are_written_together_are_in_phase_and_stay_so(rack, slow):
    rack = started(rack, *(("slow", daq) for daq in slow))
    together(rack, S1=SINE, S3=SINE, S4=Waveform(1.0))
    assert degrees_apart(rack) < 1
    rack.read()
    together(rack, S2=Waveform(1.0, 0.2, 1.0), S4=SINE)  # each restarts its DAQ's task
    assert degrees_apart(rack) < 1


@pytest.mark.parametrize("before", [SINE, Waveform(2.0)])
@pytest.mark.parametrize("other", [SINE, OFF])
def test_switching_off_does_not_wait_for_a_slow_daq(rack, before, other):
    rack = started(rack)
    together(rack, S1=SINE, S3=before)
    rack.read(1.0)
    rack.inject("slow", "thermometry")
    asked_s = rack.world.time_s
    together(rack, S1=other, S3=OFF)
    assert rack.world.time_s >= asked_s + 0.29
    assert rack.read()[1][1] == pytest.approx(0, abs=2e-3)


def test_switching_off_does_not_depend_on_a_daq_that_is_gone(rack):
    rack = started(rack)
    together(rack, S1=SINE, S3=SINE)
    rack.inject("unplug", "thermometry")
    with pytest.raises(InstrumentError, match="unplugged"):
        together(rack, S1=OFF, S3=OFF)
    assert rack.world.outputs[S3] == 0


def test_a_refused_write_cancels_all_but_switching_off(rack):
    rack = started(rack)
    rack.supplies["S3"].drive(SINE)
    with pytest.raises(InstrumentError, match="not 11 V"):
        together(rack, S1=SINE, S3=OFF, S4=Waveform(11.0))
    assert not any(rack.world.outputs.values())
    rack.supplies["S1"].drive(Waveform(1.25))
    assert rack.world.outputs[S1] == 1.25
