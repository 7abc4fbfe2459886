import math

import pytest

from rigctl import InputError
from rigctl.campaign.campaign_files import expand, read_campaign, shipped_campaigns, wiring_needed
from rigctl.campaign.step import CampaignSource
from rigctl.rig.drives import mean_power_w
from rigctl.rig.rig_files import load_rig

HOLD = '[[step]]\nkind = "hold"\nduration_s = 10\n'
RAMP = '[[step]]\nkind = "ramp"\nheaters = ["H1"]\nduration_s = 10\n'
SINE = '[[step]]\nkind = "sine"\nheaters = ["H1"]\nduration_s = 10\namplitude_v = 1\n'
RANDOM = '[[step]]\nkind = "random"\nheaters = ["H1", "H3", "H5"]\nduration_s = 10\npoints = 50\n'
RIG = load_rig("php-300")


def steps_of(text, rig=RIG):
    return expand(CampaignSource(origin="c.toml", text=text), rig).steps


def powers_w(steps, rig=RIG):
    return [mean_power_w(rig, step.drives) for step in steps]


def shipped(name):
    source = read_campaign(name)
    return expand(source, load_rig("php-300", wiring_needed(source)))


@pytest.mark.parametrize(
    ("name", "steps", "duration_s"),
    [
        ("ramp", 70, 140_000),
        ("ramp-top", 70, 140_000),
        ("ramp-all", 70, 140_000),
        ("sine-sweep", 152, 152_000),
        ("held-condenser", 6 * 35, 420_000),
        ("uneven-loads", 6 * 21, 252_000),
    ],
)
def test_the_dissertations_campaigns_are_shipped(name, steps, duration_s):
    assert name in shipped_campaigns()
    assert (len(shipped(name).steps), shipped(name).duration_s) == (steps, duration_s)


def test_the_ramp_goes_up_and_comes_back_by_the_same_points():
    steps = shipped("ramp").steps
    up_w = [0.24 * i / 34 for i in range(35)]
    assert [each["H3"] for each in powers_w(steps)] == pytest.approx(up_w + up_w[::-1])
    assert [step.direction for step in steps] == ["up"] * 35 + ["down"] * 35


def test_the_sweep_has_the_tabulated_powers_and_warns_of_its_dip():
    sweep = shipped("sine-sweep")
    table_w = [0.010, 0.031, 0.066, 0.114, 0.177, 0.253, 0.344, 0.448]
    assert [each["H1"] for each in powers_w(sweep.steps[::19])] == pytest.approx(
        table_w, abs=0.0006
    )
    assert len(sweep.warnings) == 1
    assert "dips 10 mV below zero" in sweep.warnings[0]


@pytest.mark.parametrize(
    ("ends", "middle_w"),
    [
        ("from_w = 0\nto_w = 0.08", 0.04),
        ('from_w = 0\nto_w = 0.08\nspacing = "volts"', 0.02),
        ("from_v = 0\nto_v = 2", 0.02),
        ('from_v = 2\nto_v = 0\nspacing = "watts"', 0.04),
    ],
)
def test_a_ramp_is_spaced_in_watts_or_volts(ends, middle_w):
    assert powers_w(steps_of(f"{RAMP}points = 3\n{ends}"))[1]["H1"] == pytest.approx(middle_w)


@pytest.mark.parametrize("total_w", [0.24, 0.65, 1.5])
def test_random_splits_keep_the_total_and_the_limits(total_w):
    text = f"{RANDOM}total_w = {total_w}\nseed = "
    splits = powers_w(steps_of(text + "1"))
    assert all(sum(each.values()) == pytest.approx(total_w) for each in splits)
    assert all(0 <= watts <= 5.5**2 / 50 for each in splits for watts in each.values())
    assert len({each["H1"] for each in splits}) == 50
    assert splits == powers_w(steps_of(text + "1")) != powers_w(steps_of(text + "2"))


def test_a_repeat_fills_in_the_steps_that_leave_it_open():
    steps = steps_of(f"[repeat]\ncondenser_k = [3.8, 4.5]\n{HOLD}{HOLD}condenser_k = 4.0")
    assert [step.setpoints_k["condenser"] for step in steps] == [3.8, 4.0, 4.5, 4.0]


def test_a_prompt_has_no_end():
    assert steps_of('[[step]]\nkind = "prompt"\ntext = "Fill"')[0].duration_s == math.inf


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "step: is missing"),
        ("[[step]\n", "line 1"),
        (f"format_version = 2\n{HOLD}", "needs a newer rigctl"),
        (f'nme = "x"\n{HOLD}', "nme: unknown key. Did you mean 'name'"),
        (f"{HOLD}powr_w = {{}}", r"step 1 \(hold\) powr_w: unknown key. Did you mean 'power_w'"),
        (f"{HOLD}settle = {{ min = 1 }}", "Did you mean 'min_s'"),
        ('[[step]]\nkind = "rmap"', "Did you mean 'ramp'"),
        ("[[step]]\nduration_s = 1", "'kind' is missing"),
        (f"{HOLD}power_w = {{ H1 = nan }}", "power_w.H1: should be a finite number"),
        (f"{HOLD}power_w = {{ H1 = inf }}", "power_w.H1: should be a finite number"),
        (f"{HOLD}power_w = {{ H1 = -0.1 }}", "power_w.H1: should be greater than or equal to 0"),
        (f'{HOLD}power_w = {{ H1 = "0.1" }}', "power_w.H1: should be a valid number"),
        (f"{HOLD}power_w = {{ H1 = true }}", "power_w.H1: should be a valid number"),
        (f"{HOLD}power_w = {{ H1 = 1e308 }}", "over its limit"),
        (f"{HOLD}power_w = {{ h1 = 0.1 }}", "no heater 'h1'. Did you mean 'H1'"),
        (f"{HOLD}power_w = {{ H2 = 0.1 }}", "H2 is on no supply. Plug it in and pass --wiring top"),
        (f"{HOLD}{HOLD}power_w = {{ H1 = 0.61 }}", r"step 2 \(hold\): H1 .* limit of 0.605 W"),
        (f"{HOLD}power_w = {{ H7 = 1.21 }}", "limit of 1.2 W"),
        (f"{HOLD}power_w = {{ H1 = 0.6, H3 = 0.6, H5 = 0.4 }}", "total 1.6 W"),
        (f"{HOLD}power_w = {{ H7 = 0.1 }}\ncondenser_k = 4", "cannot both"),
        (f"{HOLD}condenser_k = 40", "setpoint must be from 1.4 to 7 K"),
        (f"{HOLD}settle = {{}}", "longer than duration_s"),
        (f'{HOLD}stop_when = {{ channel = "T0", above = 1 }}', "no channel 'T0'"),
        (f"{RAMP}points = 3\nfrom_w = 0\nto_v = 1", "needs from_w and to_w"),
        (f"{RAMP}points = 10000000000\nfrom_w = 0\nto_w = 0.1", "the most is 100,000"),
        (f"{RAMP}points = 3\nfrom_w = 0\nto_w = 1e308", "over its limit"),
        (f"{SINE}offsets_v = [4.6]\nfrequencies_hz = [1]", r"5.6 V\), over its limit"),
        (f"{SINE}offsets_v = [1]\nfrequencies_hz = [30]", "less than 25"),
        (f"{RANDOM}total_w = 1.9", "that these heaters can take"),
        (f"[repeat]\ncondensor_k = [4]\n{HOLD}", "Did you mean 'condenser_k'"),
        (f"[repeat]\ncondenser_k = {[4] * 400}\nlabel = {['a'] * 400}\n{HOLD}", "the most is"),
    ],
    ids=lambda value: value[-30:],
)
def test_a_wrong_campaign_is_refused_with_its_cause(text, message):
    with pytest.raises(InputError, match=f"c.toml: .*{message}"):
        steps_of(text)


def test_heaters_on_one_supply_cannot_differ():
    rig = load_rig("php-300", "all")
    for powers in ("H1 = 0.1", "H1 = 0.1, H2 = 0.2"):
        with pytest.raises(InputError, match="H1 and H2 share supply S1"):
            steps_of(f"{HOLD}power_w = {{ {powers} }}", rig)
