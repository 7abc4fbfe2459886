"""What goes wrong around the loop: slow or failing outputs, long outages, scripts that linger."""

import pytest

import rigctl
from drivers import InstrumentError
from rigctl.campaign.campaign_files import read_campaign
from rigctl.protocol import messages as m
from rigctl.rig.rig_files import load_rig
from tests.support import each, hold_campaign


def before_each_drive(rig, monkeypatch, action):
    supply = rig.engine.instruments.supplies["S1"]
    drive = supply.drive
    monkeypatch.setattr(supply, "drive", lambda waveform: (action(), drive(waveform)))


def fail():
    raise InstrumentError("ao0 does not answer")


def test_an_output_that_cannot_be_set_trips_and_logging_goes_on(bench, tmp_path, monkeypatch):
    rig = bench()
    before_each_drive(rig, monkeypatch, fail)
    with pytest.raises(rigctl.StoppedError, match="cannot be set: ao0 does not answer"):
        rig.run_campaign(hold_campaign(tmp_path, duration_s=30))
    rig.advance(10)
    assert (rig.outputs_are_zero, len(rig.events("gap"))) == (True, 3)
    monkeypatch.undo()
    rig.acknowledge()
    rig.run_campaign(hold_campaign(tmp_path, duration_s=2))


def test_an_output_that_fails_now_and_then_is_only_a_gap(bench, tmp_path, monkeypatch):
    rig = bench()
    failures = iter([True, False] * 4)
    before_each_drive(rig, monkeypatch, lambda: next(failures, False) and fail())
    for power_w in (0.1, 0.05, 0.1, 0.05):
        rig.set_powers({"H1": power_w})
        rig.wait(5)
    assert (len(rig.events("gap")), rig.events("trip")) == (4, [])


def test_a_slow_write_is_not_taken_for_an_open_heater(bench, monkeypatch):
    rig = bench()
    clock, write = rig.engine.instruments.clock, rig.engine.heaters.write
    held_s = iter([1.5])

    def write_late(drives, now_s):
        # The samples of the wait are still to be read, and show the heaters as they were.
        if drives and (wait_s := next(held_s, 0)):
            backlog.extend(read() for _ in range(round(wait_s / 0.5)))
            acquisition.next_sample -= round(wait_s * 50)
            acquisition._last_read_s = clock.now_s() - wait_s
        write(drives, now_s)

    def read_backlog_first():
        if not backlog:
            return read()
        acquisition.next_sample += acquisition.block_samples
        return backlog.pop(0)

    acquisition, backlog = rig.engine.acquisition, []
    read = acquisition.read
    monkeypatch.setattr(acquisition, "read", read_backlog_first)
    monkeypatch.setattr(rig.engine.heaters, "write", write_late)
    rig.set_powers(each(0.1))
    rig.wait(5)
    assert rig.read()["H1"] == pytest.approx(0.1, rel=0.002)


def test_time_goes_on_through_an_outage_that_never_ends(bench):
    rig = bench(faults=["unplug:power@5+1e9"])
    rig.advance(100)
    rig.note("still unplugged")
    assert rig.events("trip")[0].time_s == pytest.approx(65, abs=1)
    assert rig.events("note")[0].time_s == pytest.approx(rig.world.time_s, abs=0.02)
    rig.wait(100)
    assert rig.status().time_s == pytest.approx(200, abs=2)
    assert len(rig.engine.interlocks.response._earlier) < 3


def test_an_outage_in_mid_reversal_does_not_spoil_the_offsets(bench):
    def offsets_v(outage_s):
        rig = bench()
        rig.hold(4.2)
        rig.wait(100)
        rig.client.send(m.Null())
        while rig.engine.instruments.sources[source].state().current_a > 0:
            rig.advance(0.5)
        rig.advance(4)
        if outage_s:
            rig.inject("overrun", "power", for_s=outage_s)
        while rig.engine.sequencer.jobs:
            rig.advance(0.5)
        assert rig.events("nulled")
        rig.advance(1)
        return rig.run()["offset/T1"][-1]

    source = load_rig("php-300").file.thermometer["T1"].source
    assert offsets_v(0.1) == pytest.approx(offsets_v(0), abs=3e-6)


def test_a_script_that_ends_leaves_the_campaign_that_came_after_it(bench, tmp_path):
    rig = bench()
    rig.run_campaign(hold_campaign(tmp_path, duration_s=2), wait=False)
    rig.client.send(m.RunCampaign(source=read_campaign("ramp"), queue=True))
    rig.wait(3)
    rig._script.leave()
    assert rig.status().state == "running"


@pytest.mark.parametrize("scripts_turn", ["now", "later"])
def test_but_it_ends_a_campaign_of_its_own(bench, tmp_path, scripts_turn):
    rig = bench()
    rig.run_campaign(hold_campaign(tmp_path, duration_s=2), wait=False)
    rig.client.send(m.RunCampaign(source=read_campaign("ramp"), queue=True))
    if scripts_turn == "later":
        rig.run_campaign(hold_campaign(tmp_path), wait=False)
    rig.wait(1 if scripts_turn == "now" else 3)
    rig._script.leave()
    assert (rig.status().state, rig.status().queue, rig.outputs_are_zero) == ("idle", [], True)


def test_a_script_has_no_say_over_heaters_set_after_its_trip(bench):
    rig = bench(faults=["open:T1@2+2"])
    rig.set_powers({"H1": 0.1})
    rig.advance(6)
    rig.acknowledge()
    rig.client.send(m.SetPowers(power_w={"H3": 0.1}))
    rig._script.leave()
    assert rig.status().state == "manual"
