"""What a campaign would do. Expanding one takes a while: keep it off the window's thread."""

from contextlib import suppress
from dataclasses import dataclass

import numpy as np

from rigctl.campaign.campaign_files import expand, read_campaign, rigs_meant, shipped_campaigns
from rigctl.campaign.planning import plan
from rigctl.campaign.step import CampaignSource
from rigctl.common import formatting
from rigctl.common.errors import InputError
from rigctl.common.readings import Floats
from rigctl.rig.drives import mean_power_w
from rigctl.rig.rig import Rig


@dataclass(frozen=True)
class Preview:
    """A summary of what a campaign would do, shown before it starts."""

    source: CampaignSource
    name: str
    description: str
    summary: str
    warnings: list[str]
    disk_bytes: int
    edges_s: Floats
    power_w: dict[str, Floats]
    """Of each step, for the heaters that are used. Those that never differ share an entry."""


def preview(source_or_name: CampaignSource | str, rig: Rig) -> Preview:
    source = read_campaign(source_or_name) if isinstance(source_or_name, str) else source_or_name
    campaign = expand(source, rig)
    outline = plan(campaign, rig)
    powers_w = [mean_power_w(rig, step.drives or {}) for step in campaign.steps]
    heaters_of: dict[tuple[float, ...], list[str]] = {}
    for heater in outline.peak_power_w:
        heaters_of.setdefault(tuple(each.get(heater, 0.0) for each in powers_w), []).append(heater)
    length = formatting.duration(outline.duration_s)
    if outline.shortest_s < outline.duration_s:
        length = f"up to {length}"
    if outline.open_ended_steps:
        length = f"{length} and waiting" if outline.duration_s else "waits until it is done"
    facts = [
        f"{outline.steps} step{'s' * (outline.steps != 1)}",
        length,
        f"at most {outline.peak_total_w:.3g} W in all",
    ]
    if outline.disk_bytes:
        facts.append(f"{formatting.size(outline.disk_bytes)} of disk")
    return Preview(
        source,
        campaign.name,
        campaign.description,
        " · ".join(facts),
        outline.warnings,
        outline.disk_bytes,
        np.cumsum([0.0, *(step.timed_s for step in campaign.steps)]),
        {" ".join(heaters): np.array(levels) for levels, heaters in heaters_of.items()},
    )


def shipped_for(rig: Rig) -> list[str]:
    """The shipped campaigns that this rig can run as it is wired: its own, if it has any."""
    sources = {name: read_campaign(name) for name in shipped_campaigns()}
    own = [name for name, source in sources.items() if rig.name in rigs_meant(source)]
    names = []
    for name in own or sources:
        with suppress(InputError):
            expand(sources[name], rig)
            names.append(name)
    return names
