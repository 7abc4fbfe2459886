import math
import re
import runpy
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest

import rigctl
from tests.support import each, hold_campaign, status, until, write

EXAMPLES = Path(__file__).parents[3] / "scripts" / "examples"


@pytest.fixture
def example(tmp_path, monkeypatch, capsys):
    def run(name):
        monkeypatch.chdir(tmp_path)
        runpy.run_path(str(EXAMPLES / name))
        output = capsys.readouterr().out
        return output, [float(number) for number in re.findall(r"\d+\.\d+", output)]

    return run


@pytest.fixture
def live(start_engine):
    return start_engine(speed=50)


def test_the_search_finds_the_measured_peak(example):
    *_, conductance_w_per_k, load_w = example("find_peak.py")[1]
    assert (conductance_w_per_k, load_w) == pytest.approx((0.264, 0.154), rel=0.1)


def test_the_load_line_example_leaves_its_steps_in_a_run(example):
    output, numbers = example("load_line.py")
    assert numbers[4:6] == pytest.approx([0.5, 4.13], abs=0.05)
    steps = rigctl.open_run(output.splitlines()[-1]).steps
    assert [step["H7_w"] for step in steps] == pytest.approx([0, 0.25, 0.5, 0.75, 1])


def test_the_tuning_example_holds(example):
    numbers = example("tune_and_hold.py")[1]
    assert numbers[1::3] == pytest.approx([4.2] * 3, abs=0.002)


def test_every_public_name_exists():
    assert all(getattr(rigctl, name) for name in rigctl.__all__)
    assert not hasattr(rigctl, "Engine")


@pytest.mark.parametrize("power_w", [math.nan, math.inf, -0.1, 0.7, "much", None])
def test_a_bad_power_is_refused_and_changes_nothing(bench, power_w):
    rig = bench()
    rig.set_powers({"H1": 0.1})
    with pytest.raises(rigctl.InputError, match="H3"):
        rig.set_powers({"H1": 0.2, "H3": power_w})
    rig.wait(2)
    assert rig.read()["H1"] == pytest.approx(0.1, rel=0.002)


def test_an_exception_leaves_the_heaters_off_and_the_run_sealed(bench):
    with pytest.raises(ZeroDivisionError), bench(keep=True) as rig:
        rig.set_powers(each(0.1))
        rig.wait(5)
        assert not rig.outputs_are_zero
        raise ZeroDivisionError
    assert rig.outputs_are_zero
    assert (rig.path.suffix, rigctl.open_run(rig.path).duration_s) == (".h5", 5.5)


def test_a_private_rig_answers_its_own_prompts(tmp_path):
    asked = []
    campaign = write(tmp_path / "c.toml", '[[step]]\nkind = "prompt"\ntext = "Fill"\n' * 2)
    with rigctl.simulate() as rig:
        rig.run_campaign(campaign, on_prompt=asked.append)
        rig.run_campaign(campaign)
        assert (asked, rig.status().state) == (["Fill", "Fill"], "idle")
    assert not rig.path.exists()


def test_a_connection_has_the_same_methods_and_leaves_the_heaters_off(live):
    with rigctl.connect() as rig:
        rig.set_powers(each(0.1))
        rig.hold(4.2)
        assert rig.record_step(20).means["H1"] == pytest.approx(0.1, rel=0.002)
    assert status().state == "idle"


def test_a_script_does_not_reheat_after_an_operator_switches_off(live, terminal):
    with rigctl.connect() as rig:
        rig.set_powers({"H1": 0.1})
        terminal("off")
        with pytest.raises(rigctl.StoppedError):
            rig.set_powers({"H1": 0.2})
        assert rig.status().state == "idle"


def test_a_script_that_only_watches_leaves_a_campaign_running(live, terminal, tmp_path):
    terminal("queue", hold_campaign(tmp_path))
    with rigctl.connect("php-300") as rig:
        rig.wait(2)
        rig.note("watched")
    assert status().state == "running"


def test_a_script_does_not_answer_the_prompts_of_an_operators_campaign(live, terminal, tmp_path):
    terminal("queue", write(tmp_path / "theirs.toml", '[[step]]\nkind = "prompt"\ntext = "Theirs"'))
    own = write(tmp_path / "own.toml", '[[step]]\nkind = "prompt"\ntext = "Own"')
    asked = []
    with rigctl.connect() as rig, rigctl.connect() as operator, ThreadPoolExecutor() as pool:
        running = pool.submit(rig.run_campaign, own, on_prompt=asked.append)
        until(lambda: status().queue)
        operator.wait(10)
        operator.proceed()
        running.result()
    assert asked == ["Own"]


def test_a_killed_script_leaves_the_heaters_off(live):
    code = "import rigctl; rig = rigctl.connect(); rig.set_powers({'H1': 0.1}); rig.wait(1e6)"
    with subprocess.Popen([sys.executable, "-c", code]) as script:
        try:
            until(lambda: status().commanded_w["H1"])
        finally:
            script.kill()
    until(lambda: status().state == "idle")
    assert status().commanded_w["H1"] == 0


def test_a_fault_that_a_private_rig_cannot_act_out_is_refused():
    with pytest.raises(rigctl.InputError, match="full:disk needs an engine"):
        rigctl.simulate(faults=["full:disk@5"])


def test_wrong_gains_are_bad_input(bench):
    with pytest.raises(rigctl.InputError, match="kp"):
        bench().set_gains({"kp": 1})
