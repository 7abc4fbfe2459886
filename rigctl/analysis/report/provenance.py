"""The tables of what lies behind the figures: events, settings, curves and files."""

import hashlib
from collections.abc import Iterator
from typing import NamedTuple

from rigctl.analysis.listings import Listing
from rigctl.analysis.run_analysis import RunAnalysis
from rigctl.rig.rig import Rig
from rigctl.store.run_reader import Run, contents_of

_MOST_EVENTS = 2000


class FileText(NamedTuple):
    """The text of a rig file or a campaign file, to be shown in the report."""

    title: str
    text: str


def provenance(run: Run, analysis: RunAnalysis) -> Iterator[Listing | FileText]:
    yield _events(run)
    yield _settings(analysis)
    if rig := analysis.rig:
        yield _curves(rig)
        yield FileText(f"Rig file: {rig.sources.path}", rig.sources.text)
    for name, source in contents_of(run).sources.items():
        if name.startswith("campaigns/"):
            yield FileText(f"Campaign file: {source.origin}", source.text)


def _events(run: Run) -> Listing:
    rows = [[f"{event.time_s:.1f}", event.kind, event.text] for event in run.events]
    notes = [f"These are the first {_MOST_EVENTS} of {len(rows)}."] * (len(rows) > _MOST_EVENTS)
    return Listing("Events", ("time (s)", "kind", "text"), rows[:_MOST_EVENTS], notes)


def _settings(analysis: RunAnalysis) -> Listing:
    rows = [["file", analysis.path.name]]
    for key, value in analysis.attributes.items():
        is_truth = key == "fill_percent" and analysis.is_simulated
        rows.append([key, f"{value}{' (what the simulation was set to)' * is_truth}"])
    for name, section in analysis.rig.file.section.items() if analysis.rig else ():
        lengths = ", ".join(f"{part} {metres:g} m" for part, metres in section.length_m.items())
        rows.append([name, f"{section.tubes} tubes of {section.inner_diameter_m:g} m; {lengths}"])
    return Listing("Settings", ("name", "value"), rows)


def _curves(rig: Rig) -> Listing:
    rows = [
        [
            name,
            table.place,
            table.curve + " (typical)" * rig.curves[name].typical,
            "{:.4g} to {:.4g}".format(*rig.curves[name].kelvin_range),
            f"{rig.file.current_source[table.source].current_a * 1e6:g}",
            hashlib.sha256(rig.sources.curves[name].encode()).hexdigest()[:12],
        ]
        for name, table in rig.file.thermometer.items()
    ]
    headings = ("thermometer", "place", "curve", "range (K)", "current (µA)", "SHA-256 of its text")
    return Listing("Curves", headings, rows)
