"""What lets one campaign format serve every rig."""

import json

import pytest

from rigctl.campaign.campaign_files import (
    expand,
    read_campaign,
    rigs_meant,
    shipped_campaigns,
    wiring_needed,
)
from rigctl.campaign.step import CampaignSource
from rigctl.common.errors import InputError
from rigctl.engine.service.resumption import Interrupted
from rigctl.rig.rig_files import load_rig
from tests.support import write

RAMP = '[[step]]\nkind = "ramp"\nheaters = ["H1"]\npoints = 3\nduration_s = 5\n'
NEVER = 'from_w = 0.1\nto_w = 0.3\nstop_when = { channel = "T1", above = 9 }\n'


def volts(text):
    steps = expand(CampaignSource(origin="c.toml", text=text), load_rig("php-300")).steps
    return [{name: drive.offset_v for name, drive in step.drives.items()} for step in steps]


@pytest.mark.parametrize("name", shipped_campaigns())
def test_a_shipped_campaign_fits_the_rigs_that_it_names(name):
    source = read_campaign(name)
    expanded = [expand(source, load_rig(rig, wiring_needed(source))) for rig in rigs_meant(source)]
    assert expanded
    assert not any("written for" in warning for each in expanded for warning in each.warnings)


def test_a_campaign_chooses_its_rig_and_objects_to_another(terminal, tmp_path):
    assert json.loads(terminal("plan", "current-steps", "--json").out)["steps"] == 10
    refused = terminal("run", "ccpl-start-up", "--rig", "php-300", "--sim")
    assert refused.code == 2
    assert "written for ccpl-5, and the rig is php-300" in refused.err
    warned = terminal("plan", "cooldown", "--rig", "php-2013")
    assert warned.code == 0
    assert "written for php-300 or php-1000" in warned.err
    own = write(tmp_path / "c.toml", f'rigs = ["mine"]\n{RAMP}{NEVER}')
    assert "pass that rig's file as --rig" in terminal("plan", own).err


def test_a_ramp_in_amps_leaves_other_heaters_steady():
    steps = volts(f"{RAMP}from_a = 0\nto_a = 0.04\npower_w = {{ H3 = 0.02 }}\ncurrent_a.H5 = 0.01")
    assert steps == [pytest.approx({"H1": each, "H3": 1, "H5": 0.5}) for each in (0, 1, 2)]


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ("from_a = 0\nto_w = 0.1", "or from_a and to_a"),
        ("from_a = 0\nto_a = 0.1\nfrom_v = 0\nto_v = 1", "or from_a and to_a"),
        ("from_a = 0\nto_a = 1", "over its limit"),
        (f"{NEVER}power_w.H1 = 0.1", "H1 is given two levels at once"),
        (f"{NEVER}power_w.H3 = 0.1\ncurrent_a.H3 = 0.01", "H3 is given two levels at once"),
        (f"{NEVER}current_a.h3 = 0.01", "Did you mean 'H3'"),
    ],
)
def test_levels_that_conflict_are_refused(keys, message):
    with pytest.raises(InputError, match=message):
        volts(RAMP + keys)


def test_the_load_is_reported_even_if_no_limit_is_found(bench, tmp_path):
    rig = bench()
    rig.run_campaign(write(tmp_path / "c.toml", f"{RAMP}{NEVER}power_w.H7 = 0.2"))
    assert rig.events("finished")[0].text.endswith(
        "no step found that T1 is above 9. The greatest load carried was 0.3 W"
    )
    assert rig.run().attributes["greatest_load_w"] == 0.3


def test_a_resumed_campaign_remembers_what_it_carried(bench, tmp_path):
    rig = bench()
    rig.run_campaign(write(tmp_path / "c.toml", RAMP + NEVER), wait=False)
    rig.advance(12)
    rig.engine.recorder.flush()
    (job,) = Interrupted(rig.path).jobs(rig.rig)
    assert (job.point, job.carried_w) == (2, pytest.approx(0.2))
