"""`rigctl plan`."""

from dataclasses import asdict, replace
from datetime import datetime, timedelta

from rigctl.campaign import planning
from rigctl.campaign.step import Step
from rigctl.cli.support.options import CampaignArgument, CampaignRigOption, JsonOption, WiringOption
from rigctl.cli.support.output import counted, show, show_json, show_table, tell
from rigctl.cli.support.preparing import load_for
from rigctl.common import formatting
from rigctl.design.warm import warm_pipe_warnings

_MOST_STEPS_LISTED = 500
_LONGEST_DATED_S = 1e10


def plan(
    campaign: CampaignArgument,
    rig: CampaignRigOption = None,
    wiring: WiringOption = None,
    as_json: JsonOption = False,
) -> None:
    """Check a campaign against the rig, and list its steps, time, powers and disk space."""
    loaded, expanded = load_for(campaign, rig, wiring, follows_campaign=True)
    summary = planning.plan(expanded, loaded)
    summary = replace(summary, warnings=[*summary.warnings, *warm_pipe_warnings(loaded)])
    takes = timedelta(seconds=min(summary.duration_s, _LONGEST_DATED_S))
    finish = (datetime.now().astimezone() + takes).astimezone()
    for warning in summary.warnings:
        tell(f"warning: {warning}", "yellow")
    if as_json:
        show_json(asdict(summary) | {"finish": finish.isoformat(timespec="seconds")})
        return
    listed = enumerate(expanded.steps[:_MOST_STEPS_LISTED], start=1)
    rows = ((number, s.kind, _time(s), planning.describe(s, loaded)) for number, s in listed)
    show_table(("step", "kind", "time", "asks for"), rows)
    if summary.steps > _MOST_STEPS_LISTED:
        show(f"and {summary.steps - _MOST_STEPS_LISTED} more")
    time = formatting.duration(summary.duration_s)
    if summary.shortest_s < summary.duration_s:
        time = f"{formatting.duration(summary.shortest_s)} to {time}"
    waits = f", plus {summary.open_ended_steps} open-ended" if summary.open_ended_steps else ""
    peaks = ", ".join(f"{name} {watts:.4g} W" for name, watts in summary.peak_power_w.items())
    steps = counted(summary.steps, "step")
    wired = f" wired as {loaded.sources.wiring!r}" if loaded.sources.wiring else ""
    show(
        f"\n{summary.name} on {loaded.name}{wired}: {steps}, all within limits",
        "bold",
    )
    show(f"Time:   {time}{waits}")
    if not waits:
        show(f"Ends:   by {finish:%a %Y-%m-%d %H:%M}, if started now")
    in_all = f"{peaks}; {summary.peak_total_w:.4g} W in all" if peaks else "no load"
    show(f"Peaks:  {in_all}")
    per_hour = formatting.size(planning.disk_needed_bytes(loaded, 3600))
    show(f"Disk:   {formatting.size(summary.disk_bytes)} while sealing ({per_hour} for each hour)")


def _time(step: Step) -> str:
    if not step.timed_s:
        return "open"
    return f"{'up to ' if step.settle or step.until else ''}{step.duration_s:g} s"
