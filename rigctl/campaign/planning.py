"""What a campaign will take, without running it."""

from dataclasses import dataclass

from rigctl.campaign.step import Campaign, Step
from rigctl.common.readings import RECORD_RATE_HZ
from rigctl.rig.drives import mean_power_w
from rigctl.rig.rig import Rig

_BYTES_A_VALUE = 4
_WHILE_SEALING = 1.8  # the journal, and beside it the smaller run file


@dataclass(frozen=True)
class Plan:
    """The time, powers and disk space of a campaign."""

    name: str
    steps: int
    duration_s: float
    """At the longest, leaving out the open-ended steps."""
    shortest_s: float
    """If every step settles as soon as it may."""
    open_ended_steps: int
    peak_power_w: dict[str, float]
    """At any instant, for each heater that a step names."""
    peak_total_w: float
    """A sine counts as its mean."""
    disk_bytes: int
    warnings: list[str]


def plan(campaign: Campaign, rig: Rig) -> Plan:
    peaks_w: dict[str, float] = {}
    peak_total_w = 0.0
    for step in campaign.steps:
        drives = step.drives or {}
        peak_total_w = max(peak_total_w, sum(mean_power_w(rig, drives).values()))
        for name, drive in drives.items():
            peak_w = drive.peak_v**2 / rig.file.heater[name].resistance_ohm
            peaks_w[name] = max(peaks_w.get(name, 0.0), peak_w)
    return Plan(
        campaign.name,
        len(campaign.steps),
        campaign.duration_s,
        shortest_s=sum(_shortest_s(step) for step in campaign.steps),
        open_ended_steps=sum(not step.timed_s for step in campaign.steps),
        peak_power_w={name: round(watts, 9) for name, watts in peaks_w.items()},
        peak_total_w=round(peak_total_w, 9),
        disk_bytes=disk_needed_bytes(rig, campaign.duration_s),
        warnings=list(campaign.warnings),
    )


def disk_needed_bytes(rig: Rig, duration_s: float) -> int:
    values = (len(rig.units) + len(rig.inputs)) * RECORD_RATE_HZ * duration_s
    return round(values * _BYTES_A_VALUE * _WHILE_SEALING)


def describe(step: Step, rig: Rig) -> str:
    """What a step asks for, in a line."""
    power_w = mean_power_w(rig, step.drives or {})
    heaters_of: dict[str, list[str]] = {}
    for name, drive in (step.drives or {}).items():
        level = f"{power_w[name]:.4g} W"
        if drive.amplitude_v:
            level += f" ({drive.offset_v:g} ± {drive.amplitude_v:g} V at {drive.frequency_hz:g} Hz)"
        heaters_of.setdefault(level, []).append(name)
    parts = [f"{' '.join(names)} {level}" for level, names in heaters_of.items()]
    parts += [f"{loop} {kelvin:g} K" for loop, kelvin in step.setpoints_k.items()]
    parts += [f"until {step.until}"] if step.until else []
    parts += [f"stop if {step.stop_when}"] if step.stop_when else []
    parts += ["only if near the peak"] if step.is_optional else []
    parts += ["reverse the currents"] if step.kind == "null" else []
    parts += [text for text in (step.prompt, step.label) if text]
    return ", ".join(parts) or "heaters off"


def _shortest_s(step: Step) -> float:
    if step.until or step.is_optional:
        return 0.0
    return step.settle.min_s if step.settle else step.timed_s
