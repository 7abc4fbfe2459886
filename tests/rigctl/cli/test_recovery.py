from pathlib import Path

import numpy as np
import pytest

import rigctl
from rigctl.common.processes import WatchedProcess
from rigctl.protocol.endpoints import running_engines
from tests.support import hold_campaign, status, until, write


@pytest.fixture
def interrupt(terminal, tmp_path):
    """Kill a run in its second step, and return how far its journal was known to reach."""

    def interrupt(victim, *, paused=False):
        campaign = hold_campaign(tmp_path, duration_s=100, steps=3)
        process = terminal.start("run", campaign, "--sim", "--speed", 40)
        until(lambda: status().time_s > 100)
        terminal("pause")
        terminal("queue", campaign)
        if not paused:
            terminal("continue")
        now = status()
        until(lambda: rigctl.open_run(now.recording.path).duration_s > now.time_s)
        WatchedProcess(now.pid if victim == "engine" else process.pid).kill()
        process.wait()
        until(lambda: not running_engines())
        campaign.unlink()
        return now.time_s

    return interrupt


@pytest.mark.parametrize("victim", ["engine", "command"])
def test_recover_seals_what_is_there(terminal, interrupt, victim):
    reached_s = interrupt(victim)
    code, out, _ = terminal("recover", "runs")
    run = rigctl.open_run(out.strip())
    assert (code, list(Path("runs").resolve().iterdir())) == (0, [run.path])
    assert run.duration_s > reached_s
    assert [step["status"] for step in run.steps] == ["done", "interrupted"]
    assert not run.read(["status/T1"])["status/T1"].any()


def test_resume_carries_on_into_one_file(terminal, interrupt, tmp_path):
    interrupt("engine")
    other = terminal("run", hold_campaign(tmp_path, duration_s=1), "--sim", "--speed", "max")
    assert "was interrupted" in other.err
    Path(other.out.strip()).unlink()
    code, out, _ = terminal("resume", "runs", "--speed", "max")
    run = rigctl.open_run(out.strip())
    assert (code, list(Path("runs").resolve().iterdir())) == (0, [run.path])
    done = [step for step in run.steps if step["status"] == "done"]
    assert [step["index"] for step in done] == list(range(6))
    assert [step["end_s"] - step["start_s"] for step in done] == pytest.approx([100] * 6)
    assert [step["index"] for step in run.steps if step not in done] == [1]
    (gap,) = (event for event in run.events if event.kind == "gap")
    assert np.diff(run.time).min() == pytest.approx(0.02)
    assert gap.text.startswith(f"{np.diff(run.time).max() - 0.02:.2f} s lost")


def test_a_pause_holds_through_a_resume(terminal, interrupt):
    reached_s = interrupt("engine", paused=True)
    process = terminal.start("resume", "runs", "--speed", 200)
    until(lambda: status().time_s > reached_s + 100)
    assert (status().state, status().readings["H1"]) == ("paused", pytest.approx(0, abs=1e-6))
    assert terminal("continue").code == 0
    assert process.wait() == 0


def test_a_live_run_is_left_alone(terminal, tmp_path):
    terminal.start("run", hold_campaign(tmp_path), "--sim", "--speed", 5)
    until(status)
    assert "left alone" in terminal("recover", "runs").err
    assert terminal("resume", "runs").code == 1
    assert status().state == "running"


def test_a_damaged_journal_is_kept(terminal, tmp_path):
    (tmp_path / "bad.journal").write_bytes(b"not a database" * 100)
    code, _, err = terminal("recover", ".")
    assert (code, (tmp_path / "bad.journal").exists()) == (1, True)
    assert "cannot be read as a journal" in err


def test_a_rehearsed_crash_resumes_with_its_offsets(terminal, tmp_path):
    campaign = hold_campaign(tmp_path, duration_s=3000)
    write(campaign, '[[step]]\nkind = "null"\n' + campaign.read_text(encoding="utf-8"))
    crashed = terminal("run", campaign, "--sim", "--speed", "max", "--fault", "crash:engine@2000")
    assert (crashed.code, "the engine was killed" in crashed.err) == (1, True)
    run = rigctl.open_run(terminal("resume", "runs", "--speed", "max").out.strip())
    offsets_v = run.read(["offset/T1"], run.attributes["offsets_nulled_s"])["offset/T1"]
    assert offsets_v[0] == offsets_v[-1] != 0


def test_a_rehearsed_full_disk_loses_nothing(terminal, tmp_path):
    options = ("--sim", "--speed", 50, "--fault", "full:disk@5+90")
    code, out, err = terminal("run", hold_campaign(tmp_path, duration_s=100), *options)
    assert (code, "Data is not reaching the disk" in err) == (0, True)
    assert len(rigctl.open_run(out.strip()).time) == 100.5 * 50


def test_a_file_that_is_no_journal_is_bad_input(terminal, tmp_path):
    assert terminal("recover", write(tmp_path / "notes.txt", "text")).code == 2
