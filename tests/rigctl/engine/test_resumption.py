"""Resuming a run: only on a rig that is ready, never what had ended, and from the plant's state."""

import math
import sqlite3
from contextlib import ExitStack, closing, suppress
from types import SimpleNamespace

import pytest

import rigctl
from rigctl import hardware
from rigctl.campaign.campaign_files import read_campaign
from rigctl.client.recovery import resuming_launch
from rigctl.common.paths import home
from rigctl.engine.service.resumption import Interrupted
from rigctl.engine.service.startup import start_engine
from rigctl.protocol import messages as m
from rigctl.protocol.endpoints import note_off
from tests.support import hold_campaign


@pytest.fixture
def running(bench, tmp_path):
    """A run in the second step of a campaign, with another queued."""
    rig = bench()
    campaign = read_campaign(hold_campaign(tmp_path, duration_s=30, steps=2))
    for _ in range(2):
        rig.client.send(m.RunCampaign(source=campaign, queue=True))
    rig.wait(50)
    rig.engine.recorder.flush()
    yield rig
    rig.engine.recorder.refuse_growth(False)


@pytest.fixture
def resume(running):
    """Start an engine on a journal, in this process."""

    def resume(journal, watchdog=None, **changes):
        launch = resuming_launch(journal)
        simulation = launch.simulation.model_copy(update=changes)
        launch = launch.model_copy(update={"simulation": simulation})
        resume.world = hardware.build_world(running.rig, simulation)
        instruments = hardware.stand_ins(running.rig, simulation, resume.world)
        engine, journal_lock = start_engine(running.rig, launch, instruments, watchdog)
        stack.enter_context(journal_lock)
        stack.callback(engine.recorder.close)
        return engine

    with ExitStack() as stack:
        yield resume


def as_if_killed(rig):
    """A copy of the journal as it is on disk."""
    copy = rig.path.with_stem("killed")
    with closing(sqlite3.connect(rig.path)) as source, closing(sqlite3.connect(copy)) as target:
        source.backup(target)
    return copy


def dump(journal):
    with closing(sqlite3.connect(journal)) as db:
        return list(db.iterdump())


def stall(rig):
    rig.engine.recorder.refuse_growth(True)
    rig.advance(5)


@pytest.mark.parametrize(
    ("fault", "cause"),
    [
        ("open:T1@0", "open"),
        ("frozen:T1@0", "T1"),
        ("stuck:H1@0", "H1 is stuck on"),
        ("pressure:P_php@0", "P_php"),
        ("unplug:power@0.7+1e6", "power is unplugged"),
    ],
)
def test_a_rig_that_is_not_ready_is_refused_and_the_run_kept(running, resume, fault, cause):
    journal = as_if_killed(running)
    before = dump(journal)
    with pytest.raises(rigctl.RefusedError, match=f"not ready: .*{cause}.* the run is kept"):
        resume(journal, faults=(fault,))
    assert (dump(journal), any(resume.world.outputs.values())) == (before, False)
    assert [job.point for job in resume(journal).sequencer.jobs] == [1, 0]


def test_a_rig_too_warm_for_the_step_is_refused(running, resume):
    with pytest.raises(rigctl.RefusedError, match="not ready"):
        resume(as_if_killed(running), plant_state=None, start="warm")


def test_the_watchdog_is_fed_meanwhile(running, resume):
    beats = []
    resume(as_if_killed(running), SimpleNamespace(report=beats.append))
    assert len(beats) >= resume.world.time_s / 0.5 >= 4


def test_an_off_while_it_starts_cancels_the_campaign(running, terminal, monkeypatch):
    def off_meanwhile(*_, **__):
        note_off("")
        return True

    journal = as_if_killed(running)
    monkeypatch.setattr("rigctl.cli.commands.resume.confirm", off_meanwhile)
    code, out, err = terminal("resume", journal)
    assert (code, "switched off while starting" in err) == (1, True)
    run = rigctl.open_run(out.strip())
    assert not run.read(["commanded/H1"], 51)["commanded/H1"].any()


@pytest.mark.parametrize("ending", ["trip", "off"])
@pytest.mark.parametrize("engine", ["killed", "stopped"])
def test_a_campaign_that_ended_on_a_full_disk_is_not_resumed(running, ending, engine):
    stall(running)
    running.inject("open", "T1") if ending == "trip" else running.off()
    running.advance(3)
    if engine == "stopped":
        with suppress(rigctl.RigctlError):
            running.close()
    journals = [as_if_killed(running), *home("rescued").glob("*.journal")]
    assert len(journals) == 1 + (engine == "stopped")
    for journal in journals:
        with pytest.raises(rigctl.RefusedError, match="nothing to resume"):
            resuming_launch(journal)


def test_on_a_full_disk_the_queue_moves_on_and_a_pause_holds(running, resume):
    stall(running)
    running.advance(10)
    running.pause()
    engine = resume(as_if_killed(running))
    assert [(job.number, job.point) for job in engine.sequencer.jobs] == [(1, 0)]
    assert (engine.machine.state, engine.sequencer.next_index) == ("paused", 2)


def test_a_damaged_note_is_no_leave_to_heat(running):
    journal = as_if_killed(running)
    (note,) = home("queues").iterdir()
    note.write_bytes(bytes(10))
    with pytest.raises(rigctl.RefusedError, match="not known whether the campaign had ended"):
        resuming_launch(journal)


def test_a_run_that_ends_well_leaves_no_note(running):
    running.close()
    assert not list(home("queues").iterdir())


def test_the_plant_carries_on(running, resume):
    journal = as_if_killed(running)
    state = Interrupted(journal).simulation.plant_state
    world = hardware.build_world(running.rig, Interrupted(journal).simulation)
    world.advance(1)
    assert world.temperatures_k[:, 0] == pytest.approx(running.world.temperatures_k[:, -1], abs=0.1)
    running.close()
    assert state != Interrupted(running.path).simulation.plant_state == running.world.state()


def test_with_no_state_it_starts_afresh_and_says_so(running, resume):
    events = resume(as_if_killed(running), plant_state=None).events.since(0)[0]
    assert any("starts afresh" in event.text for event in events)


def test_the_plant_carries_on_over_the_wire(running):
    simulation = Interrupted(as_if_killed(running)).simulation
    wired = simulation.model_copy(update={"wire": True, "speed": math.inf})
    with closing(hardware.open_instruments(running.rig, wired)) as instruments:
        assert instruments.plant_state() == simulation.plant_state
