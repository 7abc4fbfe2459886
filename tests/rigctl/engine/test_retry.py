"""A trip must not cost a campaign."""

import numpy as np
import pytest

import rigctl
from rigctl.analysis.run_analysis import analyse_run
from rigctl.campaign.campaign_files import read_campaign
from rigctl.protocol import messages as m
from tests.support import hold_campaign, status, texts, until, write

MAX = ("--sim", "--speed", "max")


def campaign(folder, retries=0):
    path = hold_campaign(folder, duration_s=20, steps=3)
    return write(path, f"retries = {retries}\n{path.read_text(encoding='utf-8')}")


def points(run):
    return [(step["point"], step["status"]) for step in run.steps]


def test_a_retry_carries_the_campaign_and_its_queue_on(bench, tmp_path):
    rig = bench(faults=["open:T1@30+3"])
    rig.run_campaign(campaign(tmp_path), wait=False)
    with pytest.raises(rigctl.StoppedError):
        rig.run_campaign(campaign(tmp_path))
    with pytest.raises(
        rigctl.RefusedError, match="not ready, and the campaign is kept: T1 is open"
    ):
        rig.retry()
    assert (rig.status().retry, rig.status().alarms[0].acknowledged) == ("hold, step 2", False)
    rig.wait(5)
    rig.retry(wait=True)
    done = [(point, "done") for point in (1, 2, 0, 1, 2)]
    assert points(rig.run()) == [(0, "done"), (1, "tripped"), *done]
    with pytest.raises(rigctl.RefusedError, match="nothing to retry"):
        rig.retry()


def test_a_retry_does_not_answer_an_off_that_came_after_it(bench, tmp_path):
    rig = bench(faults=["open:T1@3+2"])
    rig.run_campaign(campaign(tmp_path), wait=False)
    rig.advance(8)
    known = rig.status().counts
    rig.client.send(m.Order(command="off"))
    for retry in (lambda: rig.client.send(m.Retry(known=known)), rig.retry):
        with pytest.raises(rigctl.StoppedError):
            retry()
    rig.retry(wait=True)


def test_a_pause_holds_through_a_retry(bench, tmp_path):
    rig = bench(faults=["open:T1@3+2"])
    rig.run_campaign(campaign(tmp_path), wait=False)
    rig.pause()
    rig.advance(8)
    rig.retry()
    rig.advance(5)
    assert (rig.status().state, rig.outputs_are_zero) == ("paused", True)


def test_a_campaign_retries_by_itself_and_its_script_goes_on(bench, tmp_path):
    rig = bench(faults=["open:T1@30+3"])
    rig.run_campaign(campaign(tmp_path, retries=1))
    assert "by itself (1 of 1)" in texts(rig, "announcement")
    assert [status for _, status in points(rig.run())] == ["done", "tripped", "done", "done"]
    rig.set_powers({"H1": 0.1})


@pytest.mark.parametrize(
    ("faults", "trips"),
    [
        (["open:T1@5+3/50"], 3),
        (["open:T1@5"], 1),
        (["pressure:P_php@5+3"], 1),
        (["stuck:H1@5+3"], 1),
        (["open:T1@5+3", "pressure:P_php@20+1"], 1),
    ],
)
def test_but_only_so_often_and_never_after_a_limit_was_passed(bench, tmp_path, faults, trips):
    rig = bench(faults=faults)
    with pytest.raises(rigctl.StoppedError, match="tripped"):
        rig.run_campaign(campaign(tmp_path, retries=2))
    rig.advance(100)
    assert (points(rig.run()), rig.outputs_are_zero) == ([(0, "tripped")] * trips, True)


@pytest.mark.parametrize("meanwhile", ["off", "ack", "pause", "the script ends"])
def test_nor_once_a_person_has_stepped_in(bench, tmp_path, meanwhile):
    rig = bench(faults=["open:T1@5+3"])
    rig.run_campaign(campaign(tmp_path, retries=2), wait=False)
    rig.advance(10)
    rig._script.leave() if " " in meanwhile else rig.client.send(m.Order(command=meanwhile))
    rig.advance(60)
    assert points(rig.run()) == [(0, "tripped")]


def test_a_run_that_was_retried_ends_well(terminal, tmp_path):
    run = terminal.start(
        "run", campaign(tmp_path), "--sim", "--speed", 50, "--fault", "open:T1@25+3"
    )
    until(lambda: status().time_s > 30)
    assert "would carry on from hold, step 2" in terminal("status").out
    assert terminal("retry").code == 0
    assert (len(rigctl.open_run(run.communicate()[0].strip()).steps), run.returncode) == (4, 0)


def test_a_run_at_full_speed_waits_for_its_own_retry(terminal, tmp_path):
    assert terminal("run", campaign(tmp_path, 1), *MAX, "--fault", "open:T1@25+90").code == 0


def test_a_run_can_start_at_any_step_of_the_plan(terminal, tmp_path):
    out = terminal("run", campaign(tmp_path), *MAX, "--from-step", 2).out
    assert points(rigctl.open_run(out.strip())) == [(1, "done"), (2, "done")]
    for number in (0, 4):
        code, _, err = terminal("run", campaign(tmp_path), *MAX, "--from-step", number)
        assert (code, f"steps 1 to 3, and no step {number}" in err) == (2, True)


def test_so_can_a_queued_campaign(bench, tmp_path):
    rig = bench()
    rig.client.send(m.RunCampaign(source=read_campaign(campaign(tmp_path)), from_step=3))
    rig.advance(25)
    assert points(rig.run()) == [(2, "done")]


def test_a_retry_that_is_to_come_is_told_of_and_so_is_giving_up(bench, tmp_path):
    rig = bench(faults=["open:T1@5"])
    rig.run_campaign(campaign(tmp_path, retries=2), wait=False)
    rig.advance(10)
    assert "will heat again by itself" in texts(rig, "announcement")
    assert rig.status().retries_by_itself
    rig.advance(900)
    assert "will not retry by itself: T1 is open" in texts(rig, "announcement")
    assert not rig.status().retries_by_itself


def test_a_persons_retry_leaves_the_campaign_its_own(bench, tmp_path):
    rig = bench(faults=["open:T1@5+3/40"])
    rig.run_campaign(campaign(tmp_path, retries=1), wait=False)
    rig.advance(15)
    rig.client.send(m.Retry())
    rig.advance(66)
    assert "Retry hold from step 1" in texts(rig, "command")
    assert "from step 2, by itself (1 of 1)" in texts(rig, "announcement")
    assert [step["flags"] for step in rig.run().steps][:3] == ["", "restarted", ""]


def test_a_later_campaign_ends_the_chance_to_retry_and_says_so(bench, tmp_path):
    rig = bench()
    rig.run_campaign(campaign(tmp_path), wait=False)
    rig.wait(25)
    rig.off()
    rig.run_campaign(hold_campaign(tmp_path, duration_s=2))
    assert "--from-step 2" in texts(rig, "notice")
    with pytest.raises(rigctl.RefusedError, match="nothing to retry"):
        rig.retry()


def test_no_retry_by_itself_after_a_level_was_passed_with_the_heaters_off(bench, tmp_path):
    rig = bench(faults=["open:T1@5+100", "heat:T10@10+80"])
    rig.run_campaign(campaign(tmp_path, retries=2), wait=False)
    rig.advance(300)
    assert np.nanmax(rig.run()["T10"]) > 35
    assert (points(rig.run()), rig.outputs_are_zero) == ([(0, "tripped")], True)


def test_nor_onto_a_loop_that_has_frozen_meanwhile(bench, tmp_path):
    rig = bench("ccpl-5", faults=["open:T_cond@20+300"])
    text = 'retries = 2\n[[step]]\nkind = "hold"\ncondenser_k = 80.0\nduration_s = 100'
    rig.run_campaign(write(tmp_path / "c.toml", text), wait=False)
    rig.advance(400)
    assert rig.true_k("condenser") < 70
    assert (points(rig.run()), rig.outputs_are_zero) == ([(0, "tripped")], True)


def test_a_limit_that_is_found_just_after_a_retry_is_in_doubt(bench, tmp_path):
    rig = bench(faults=["open:T1@2+2"])
    more = 'stop_when = { channel = "H1", above = 0.05, for_s = 5 }'
    rig.run_campaign(hold_campaign(tmp_path, more=more), wait=False)
    rig.advance(8)
    rig.client.send(m.Retry())
    rig.advance(8)
    doubt = "It may not be the limit: its last step is flagged restarted"
    assert doubt in texts(rig, "finished")
    assert doubt in analyse_run(rig.run()).limit


def test_a_ramp_that_was_cut_short_leaves_no_peak_for_the_next_to_dry_out_from(bench, tmp_path):
    ramp = write(
        tmp_path / "ramp.toml",
        '[[step]]\nkind = "ramp"\nheaters = ["H1", "H3", "H5"]\nfrom_w = 0.04\nto_w = 0.24\n'
        "points = 5\nback = true\nturn_back_at_dry_out = true\nduration_s = 30",
    )
    rig = bench()
    rig.run_campaign(ramp, wait=False)
    rig.wait(130)
    rig.off()
    rig.wait(100)
    rig.run_campaign(ramp)
    assert [point for point, _ in points(rig.run())[5:]] == list(range(10))
