import numpy as np
import pytest

import rigctl
from rigctl.campaign.dry_out import DryOutWatch
from rigctl.rig.rig_files import load_rig
from tests.support import BOTTOM, hold_campaign, write

HEATERS = f"heaters = {list(BOTTOM)}\n"


@pytest.fixture
def start(bench, tmp_path):
    def start(*steps, wait=False, **options):
        rig = bench(**options)
        text = "".join(f"[[step]]\n{step}\n" for step in steps)
        rig.run_campaign(write(tmp_path / "c.toml", text), wait=wait)
        return rig

    return start


def column(rig, name):
    return [step[name] for step in rig.run().steps]


def test_steps_follow_each_other_and_unnamed_heaters_are_off(start):
    rig = start(
        'kind = "hold"\npower_w = { H1 = 0.1 }\ncondenser_k = 4.2\nduration_s = 20',
        'kind = "hold"\npower_w = { H3 = 0.2 }\nduration_s = 10',
        wait=True,
    )
    assert (column(rig, "start_s"), column(rig, "end_s")) == ([1, 21], [21, 31])
    assert (column(rig, "H1_w"), column(rig, "condenser_k")) == (
        pytest.approx([0.1, 0]),
        [4.2, None],
    )
    second = rig.run().read(["H1", "H3", "H7"], 21)
    assert [second[h].mean() for h in ("H1", "H3", "H7")] == pytest.approx([0, 0.2, 0], abs=2e-4)
    assert rig.outputs_are_zero


def test_a_sine_has_the_asked_frequency_and_power(start):
    sine = f'kind = "sine"\n{HEATERS}offsets_v = [0.581, 4.717]\namplitude_v = 0.591\n'
    rig = start(sine + "frequencies_hz = [4.0]\nduration_s = 10", wait=True)
    low_w, high_w = rig.run().read(["H5"], 1)["H5"].reshape(2, -1)
    assert [low_w.mean(), high_w.mean()] == pytest.approx([0.010, 0.448], abs=0.0007)
    assert np.abs(np.fft.rfft(high_w - high_w.mean())).argmax() / 10 == 4.0


def test_a_pause_in_the_first_step_neither_skips_nor_catches_up(bench, tmp_path):
    rig = bench()
    rig.run_campaign(hold_campaign(tmp_path, duration_s=10, steps=2), wait=False)
    rig.pause()
    rig.wait(100)
    assert (rig.status().state, rig.status().campaign.left_s) == ("paused", 20)
    rig.proceed()
    rig.wait(25)
    assert column(rig, "end_s") == [110.5, 120.5]
    assert column(rig, "flags") == ["paused", ""]


def test_a_pause_in_mid_sine_makes_no_jump(start):
    rig = start(
        f'kind = "sine"\n{HEATERS}offsets_v = [2]\namplitude_v = 1\n'
        "frequencies_hz = [0.3]\nduration_s = 20"
    )
    rig.wait(4)
    rig.pause()
    rig.wait(7.5)
    rig.proceed()
    rig.wait(10)
    data = rig.run().read(["raw/H1"], 1)
    expected_v = 2 + np.sin(2 * np.pi * 0.3 * (data["time"] + 0.01 - 1))
    assert data["raw/H1"] == pytest.approx(expected_v, abs=0.002)


def test_skipping_and_queueing(bench, tmp_path):
    rig = bench()
    for _ in range(2):
        rig.run_campaign(hold_campaign(tmp_path, duration_s=10, steps=2), wait=False)
    rig.wait(3)
    assert rig.status().queue == ["hold"]
    with pytest.raises(rigctl.RefusedError, match="let it finish"):
        rig.set_powers({"H1": 0.2})
    rig.skip()
    rig.wait(40)
    assert column(rig, "status") == ["skipped", "done", "done", "done"]
    assert (column(rig, "index"), column(rig, "point")) == ([0, 1, 2, 3], [0, 1, 0, 1])
    with pytest.raises(rigctl.RefusedError, match="no campaign"):
        rig.skip()


def test_a_prompt_waits_for_the_operator(start):
    rig = start('kind = "prompt"\ntext = "Close the valve"', 'kind = "hold"\nduration_s = 5')
    rig.wait(100)
    assert (rig.status().state, rig.events("prompt")[0].text) == ("prompt", "Close the valve")
    rig.proceed()
    rig.wait(10)
    assert column(rig, "status") == ["done", "done"]


def test_a_wait_ends_when_its_condition_has_held(start):
    until = 'until = { channel = "T1", above = 4.0, for_s = 5 }'
    rig = start(f'kind = "wait"\npower_w = {{ H7 = 0.6 }}\n{until}', wait=True)
    means_k = rig.run()["T1"].reshape(-1, 25).mean(axis=1)
    assert (means_k[-10:] > 4).all()
    assert means_k[-11] <= 4


def test_a_wait_that_times_out_ends_the_campaign(start):
    with pytest.raises(rigctl.StoppedError, match="timed out waiting until T1 is below 2"):
        start('kind = "wait"\nuntil = { channel = "T1", below = 2 }\ntimeout_s = 5', wait=True)


def test_stop_when_ends_the_campaign_and_reports_the_load_carried(start):
    ramp = f'kind = "ramp"\n{HEATERS}from_w = 0.1\nto_w = 0.4\npoints = 4\nduration_s = 60\n'
    rig = start(ramp + 'stop_when = { channel = "T1", above = 4.6 }', wait=True)
    assert column(rig, "status") == ["done", "done", "stopped"]
    assert "greatest load carried was 0.6 W" in rig.events("finished")[0].text


def test_a_ramp_turns_back_at_dry_out(start):
    ramp = f'kind = "ramp"\n{HEATERS}from_w = 0.1\nto_w = 0.4\npoints = 7\nback = true\n'
    rig = start(
        ramp + "duration_s = 200\nturn_back_at_dry_out = true", fill_percent=43.65, wait=True
    )
    # PHP2 peaks at 0.127 W
    assert column(rig, "H1_w") == pytest.approx([0.1, 0.15, 0.2, 0.2, 0.15, 0.1])


def test_a_settled_step_is_short_and_gives_the_same_conductance(bench, tmp_path):
    def conductance(more):
        rig = bench()
        rig.run_campaign(hold_campaign(tmp_path, 0.15, duration_s=1000, more=more))
        (step,) = rig.run().steps
        data = rig.run().read(["T1", "T10"], step["steady_from_s"])
        return step, 0.15 / (data["T10"] - data["T1"]).mean()

    (step, settled), (_, fixed) = conductance("settle = {}"), conductance("")
    assert (step["settling"], step["status"]) == ("settled", "done")
    assert step["end_s"] < 250
    assert settled == pytest.approx(fixed, rel=0.01)


def test_a_step_that_cannot_settle_says_so(bench, tmp_path):
    rig = bench()
    rig.run_campaign(hold_campaign(tmp_path, 0.4, duration_s=60, more="settle = { min_s = 20 }"))
    assert column(rig, "settling") == ["timed_out"]


@pytest.mark.parametrize(
    ("to_w", "powers_w"),
    [
        (0.4, [0, 0.05, 0.1, 0.15, 0.2, 0, 0.125, 0.175]),  # the sections peak near 0.15 W
        (0.08, [*np.linspace(0, 0.08, 9), 0, 0.065, 0.075]),
    ],
)
def test_a_ramp_goes_on_to_dry_out_and_then_adds_points_around_the_peak(start, to_w, powers_w):
    ramp = f'kind = "ramp"\n{HEATERS}from_w = 0.0\nto_w = {to_w}\npoints = 9\naround_peak = 2\n'
    rig = start(ramp + "duration_s = 100", fill_percent=43.65, wait=True)
    assert column(rig, "H1_w") == pytest.approx(powers_w)
    assert rig.outputs_are_zero


def test_a_steps_row_has_the_power_that_a_loop_gave(bench, tmp_path):
    rig = bench()
    rig.run_campaign(hold_campaign(tmp_path, 0.05, duration_s=120, more="condenser_k = 4.29"))
    assert column(rig, "H7_w") == pytest.approx([0.608 - 0.15], abs=0.03)  # by the load line


@pytest.mark.parametrize("offset_k", [-0.02, -0.1, 0.1])
def test_an_offset_between_thermometers_is_no_dry_out(offset_k):
    rig = load_rig("php-300")
    watch = DryOutWatch(rig)
    for point, power_w in enumerate(np.arange(20) * 0.015):
        means = dict.fromkeys(rig.units, 4.0) | {"H1": power_w, "T10": 4 + power_w / 0.2 + offset_k}
        assert watch.dry_section(point, ["H1"], means) is None
