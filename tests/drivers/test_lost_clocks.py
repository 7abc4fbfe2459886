"""Two DAQs on one sample clock, when edges or a whole DAQ go missing."""

import numpy as np
import pytest

from drivers import InstrumentError, Waveform
from tests.drivers.racks import H5, T1
from tests.wire import OWN_CLOCK


def waiting_s(rack, daq):
    return daq.input.waiting() / rack.rate_hz


def read_v(rack, daq, duration_s=0.5):
    return daq.input.read(round(duration_s * rack.rate_hz))


def cost_of_failing_s(rack, action):
    before_s = rack.world.time_s
    with pytest.raises(InstrumentError):
        action()
    return rack.world.time_s - before_s


def test_daqs_can_be_read_in_unequal_pieces_and_their_totals_agree(rack):
    rack = rack()
    rack.supplies["S3"].drive(Waveform(1.0))
    rack.start(following=[H5])
    rack.clock.sleep(0.6)
    rack.supplies["S3"].drive(Waveform(2.0))
    for samples in (1, 25, 7, 17):
        read_v(rack, rack.leader, samples / 50)
    assert (waiting_s(rack, rack.leader), waiting_s(rack, rack.follower)) == (0, 1.0)
    volts = np.hstack([read_v(rack, rack.follower, n / 50).copy() for n in (3, 24, 23)])[0]
    assert volts == pytest.approx(1 + (np.arange(len(volts)) >= 0.6 * rack.rate_hz), abs=2e-3)
    assert rack.world.time_s == 1.0


@pytest.mark.parametrize("target", ["power", "thermometry"])
def test_lost_edges_raise_nothing_and_show_only_in_the_counts(rack, target):
    rack = rack()
    rack.supplies["S3"].drive(Waveform(1.0))
    rack.start(following=[H5])
    rack.inject("edges", target, 5)
    for _ in range(8):
        rack.read()
    assert rack.world.time_s == pytest.approx(5.0, abs=0.03)
    assert waiting_s(rack, rack.leader) == pytest.approx(1.0, abs=0.03)
    assert waiting_s(rack, rack.follower) == pytest.approx(0, abs=0.03)
    rack.supplies["S3"].drive(Waveform(2.0))
    assert rack.read()[1].mean() == pytest.approx(2.0, abs=0.05)  # a second early, by its count
    for _ in range(4):
        rack.read()
    assert waiting_s(rack, rack.leader) == pytest.approx(1.0, abs=0.03)


@pytest.mark.parametrize(
    ("loss", "cost_s"), [("unplug", 0), ("overrun", 0), ("timeout", 1.25), ("stop", 0)]
)
def test_a_follower_has_no_clock_without_its_leader_until_it_starts_alone(rack, loss, cost_s):
    rack = rack()
    rack.supplies["S3"].drive(Waveform(1.0))
    rack.start()
    rack.read()
    rack.leader.input.stop() if loss == "stop" else rack.inject(loss, "thermometry")
    costs_s = [
        cost_of_failing_s(rack, lambda daq=daq: read_v(rack, daq))
        for daq in (rack.leader, rack.follower)
    ]
    assert costs_s == pytest.approx([cost_s, 0.75], abs=0.02)
    assert waiting_s(rack, rack.follower) == 0
    rack.supplies["S3"].drive(Waveform(2.0))
    assert rack.follower.input.start_alone([H5], 1000) == rack.rate_hz
    started_s = rack.world.time_s
    assert read_v(rack, rack.follower) == pytest.approx(2.0, abs=2e-3)
    assert rack.world.time_s - started_s == pytest.approx(0.5)


@pytest.mark.parametrize(("loss", "cost_s"), [("unplug", 0), ("overrun", 0), ("timeout", 0.75)])
def test_a_leader_loses_nothing_with_its_follower(rack, loss, cost_s):
    rack = rack()
    rack.start()
    rack.inject(loss, "power", 1)
    for _ in range(4):  # and the end of the fault does not bring the follower back
        read_v(rack, rack.leader)
        failing_s = cost_of_failing_s(rack, lambda: read_v(rack, rack.follower))
        assert failing_s == pytest.approx(cost_s, abs=0.02)
    assert 2 + waiting_s(rack, rack.leader) == pytest.approx(rack.world.time_s)


def test_a_start_on_an_unplugged_daq_fails_at_once(rack):
    rack = rack()
    rack.start()
    rack.inject("slow", "power")
    rack.inject("unplug", "power")
    for start in (rack.follower.input.start, rack.follower.input.start_alone):
        assert cost_of_failing_s(rack, lambda start=start: start([H5], 1000)) == 0


def test_a_follower_carries_on_without_a_word_when_its_leader_is_started_again(rack):
    rack = rack()
    rack.start()
    rack.leader.input.stop()
    rack.clock.sleep(2)
    rack.leader.input.start([T1], 1000)
    rack.clock.sleep(1)
    assert waiting_s(rack, rack.follower) == waiting_s(rack, rack.leader) == 1


def test_a_leader_that_is_not_read_overruns_and_stops_the_clock(rack):
    rack = rack()
    rack.start()
    with pytest.raises(InstrumentError, match="no samples"):
        for _ in range(50):
            read_v(rack, rack.follower)
    assert rack.world.time_s == pytest.approx(21, abs=0.5)
    with pytest.raises(InstrumentError, match="overran"):
        rack.leader.input.waiting()


def test_a_daq_with_no_clock_wire_needs_no_leader(rack):
    rack = rack(OWN_CLOCK)
    rack.supplies["S3"].drive(Waveform(1.0))
    rack.inject("unplug", "thermometry")
    rack.inject("edges", "power")
    power = rack.instruments.inputs["power"]
    rate_hz = power.start_alone([H5], 1000)
    assert power.read(round(rate_hz)) == pytest.approx(1.0, abs=2e-3)
    assert (rack.world.time_s, power.waiting()) == (1.0, 0)


def test_the_clock_is_exported_as_a_level(wired):
    served = wired()
    served.open().daqs["thermometry"].input.start([T1], 1000)
    assert served.server.devices["thermometry"].holders["ai"].exports_a_level
