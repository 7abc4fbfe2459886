"""Who has the heaters."""

import re
import time
from pathlib import Path

import pytest

import rigctl
from rigctl.campaign.campaign_files import read_campaign
from rigctl.client.engine_client import Client
from rigctl.engine.state_table import STATE_TABLE, StateMachine
from rigctl.protocol import messages as m
from tests.support import hold_campaign, write

PROMPTS = '[[step]]\nkind = "prompt"\ntext = "Open"\n[[step]]\nkind = "prompt"\ntext = "Close"\n'
HEAT = '[[step]]\nkind = "hold"\npower_w = { H1 = 0.1 }\nduration_s = 600\n'


@pytest.fixture
def rig(bench):
    return bench()


@pytest.fixture
def other(rig):
    return rigctl.Connection(Client(rig.client.transport))


def queue(rig, path):
    """As an operator."""
    rig.client.send(m.RunCampaign(source=read_campaign(path), queue=True))


def cut_off(rig, how):
    if how == "off":
        rig.client.send(m.Order(command="off"))
    else:
        rig.inject("open", "T1", for_s=2)
        rig.advance(4)
        rig.client.send(m.Order(command="ack"))


@pytest.mark.parametrize("how", ["off", "trip"])
@pytest.mark.parametrize("when", ["before its own off", "in its rest", "before it ever heats"])
def test_a_script_does_not_heat_without_knowing_of_a_switch_off(rig, how, when):
    if when != "before it ever heats":
        rig.set_powers({"H1": 0.1})
    if when == "in its rest":
        rig.off()
    cut_off(rig, how)
    if when == "before its own off":
        rig.off()
    rig.wait(5)
    with pytest.raises(rigctl.StoppedError):
        rig.set_powers({"H1": 0.1})
    rig.advance(2)
    assert rig.outputs_are_zero
    rig.set_powers({"H1": 0.1})  # now it knows


def test_a_script_cycles_freely_and_may_clear_a_trip_of_its_rest_itself(rig):
    for _ in range(3):
        rig.set_powers({"H1": 0.1})
        rig.off()
    rig.inject("open", "T1", for_s=2)
    rig.wait(4)
    rig.acknowledge()
    rig.set_powers({"H1": 0.1})
    assert rig.record_step(4).means["H1"] == pytest.approx(0.1, rel=0.002)


def test_a_script_is_told_when_a_campaign_has_come_and_gone(rig, tmp_path):
    rig.set_powers({"H1": 0.2})
    queue(rig, hold_campaign(tmp_path, duration_s=2))
    rig.advance(10)
    with pytest.raises(rigctl.StoppedError, match="taken the heaters"):
        rig.record_step(5)
    assert [step["kind"] for step in rig.run().steps] == ["hold"]


def test_a_handover_ends_a_scripts_heating_and_its_exit_then_changes_nothing(rig, other):
    other.set_powers({"H1": 0.1})
    other.hold(4.2)
    rig.set_powers({"H3": 0.1})
    with pytest.raises(rigctl.StoppedError):
        other.wait(1)
    other._script.leave()
    means = rig.record_step(4).means
    assert [means[name] for name in ("H1", "H3", "H7")] == pytest.approx([0, 0.1, 0], abs=2e-4)
    assert rig.status().controller == "script"


def test_a_refused_command_takes_nothing_over(rig, other):
    rig.set_powers({"H1": 0.1})
    with pytest.raises(rigctl.InputError):
        other.set_powers({"H3": 9})
    with pytest.raises(rigctl.RefusedError, match="another client has the heaters"):
        other.record_step(2)
    assert rig.record_step(4).means["H1"] == pytest.approx(0.1, rel=0.002)


def test_a_script_carries_on_from_the_operators_settings(rig):
    rig.client.send(m.Hold(loop="condenser", setpoint_k=4.2))
    assert rig.status().controller == "operator"
    rig.set_powers({"H1": 0.1})
    rig.wait(200)
    assert rig.true_k("PHP1.condenser") == pytest.approx(4.2, abs=0.02)


def test_the_second_answer_to_a_prompt_is_refused(rig, other, tmp_path):
    queue(rig, write(tmp_path / "c.toml", PROMPTS + HEAT))
    rig.advance(1)
    assert rig.status().campaign.prompt == other.status().campaign.prompt == "Open"
    rig.proceed()
    with pytest.raises(rigctl.RefusedError, match="moved on"):
        other.proceed()
    assert rig.status().campaign.prompt == "Close"


def test_a_command_answers_what_was_there_when_it_was_typed(rig, tmp_path):
    queue(rig, write(tmp_path / "c.toml", PROMPTS + HEAT))
    rig.advance(1)
    time.sleep(0.02)  # the wall clock may be coarse
    typed_at = time.time()
    time.sleep(0.02)
    rig.proceed()
    for command in ("continue", "skip"):
        with pytest.raises(rigctl.RefusedError, match="moved on"):
            rig.client.send(m.Order(command=command, known=rig.client.counts_at(typed_at)))


def test_an_acknowledgement_is_not_for_a_later_trip(rig):
    known = rig.status().counts
    rig.inject("open", "T1", for_s=2)
    rig.advance(4)
    with pytest.raises(rigctl.RefusedError, match="newer trip"):
        rig.client.send(m.Order(command="ack", known=known))
    assert rig.status().state == "tripped"


@pytest.mark.parametrize("ending", ["stop_when", "skip"])
def test_a_pause_holds_into_the_next_campaign(rig, tmp_path, ending):
    limit = 'stop_when = { channel = "H1", above = 0.05, for_s = 5 }\n' * (ending == "stop_when")
    queue(rig, write(tmp_path / "first.toml", HEAT + limit))
    queue(rig, write(tmp_path / "second.toml", HEAT))
    rig.advance(2)
    rig.pause()
    if ending == "skip":
        rig.skip()
    rig.advance(20)
    now = rig.status()
    assert (now.state, now.campaign.name, rig.outputs_are_zero) == ("paused", "second", True)
    rig.proceed()
    rig.advance(2)
    assert rig.read()["H1"] == pytest.approx(0.1, rel=0.01)


def test_a_setpoint_ramp_waits_through_a_pause(rig, tmp_path):
    queue(rig, hold_campaign(tmp_path, 0, 900, more="condenser_k = 4.5\nramp_k_per_min = 0.2"))
    rig.advance(100)
    rig.pause()
    paused_k = rig.status().loops["condenser"].working_setpoint_k
    rig.advance(200)
    assert rig.true_k("PHP1.condenser") == pytest.approx(paused_k, abs=0.02)
    rig.proceed()
    rig.advance(60)
    assert rig.status().loops["condenser"].working_setpoint_k == pytest.approx(paused_k + 0.2)


def test_an_autotune_ends_when_a_campaign_takes_over(rig, tmp_path):
    rig.client.send(m.Hold(loop="condenser", setpoint_k=4.2))
    rig.client.send(m.Autotune(loop="condenser"))
    rig.advance(3)
    before = rig.status()
    queue(rig, hold_campaign(tmp_path, more="condenser_k = 4.2"))
    rig.advance(300)
    after = rig.status()
    assert (before.controller, after.controller) == ("autotune", "campaign")
    assert after.loops["condenser"].gains == before.loops["condenser"].gains
    assert "Autotune of the condenser ended" in rig.events("notice")[0].text


def test_a_tripped_engine_cannot_go_straight_to_heating():
    machine = StateMachine()
    machine.move_to("tripped")
    with pytest.raises(AssertionError, match="from tripped to running"):
        machine.move_to("running")


def test_the_manual_shows_the_state_table_as_it_is():
    page = (Path(__file__).parents[3] / "docs" / "architecture.md").read_text(encoding="utf-8")
    for state, row in STATE_TABLE.items():
        cells = re.search(rf"^\| `{state}` \|(.*)\|$", page, re.MULTILINE)[1].split("|")
        shown = [" ".join(re.findall(r"\w+", cell)) for cell in cells[-3:]]
        assert shown == ["yes" if row.may_heat else "no", row.accepts, row.goes_to]


def test_a_scripts_callback_does_not_pass_the_prompt_after_its_own(rig, tmp_path):
    asked = []

    def on_prompt(text):
        asked.append(text)
        if text == "Open":
            rig.client.send(m.Order(command="continue"))
            rig.status()

    rig.run_campaign(write(tmp_path / "c.toml", PROMPTS), on_prompt=on_prompt)
    assert asked == ["Open", "Close"]


def test_a_script_that_cleans_up_does_not_take_the_heaters_back(rig, other):
    other.hold(4.0)
    rig.hold(4.2)
    with pytest.raises(rigctl.StoppedError):
        other.wait(1)
    other.release()
    rig.wait(1)
    assert rig.status().loops["condenser"].setpoint_k == 4.2
