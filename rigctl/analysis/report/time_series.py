"""The figure of every channel over the whole run."""

from collections import defaultdict
from collections.abc import Iterator
from typing import Any

import numpy as np
from matplotlib import colormaps

from rigctl.analysis.report.drawing import Chart, literal, panels
from rigctl.analysis.run_analysis import RunAnalysis
from rigctl.analysis.sections import LEAST_LOAD_W
from rigctl.common.readings import Floats
from rigctl.store.run_reader import Run

_BINS = 500
_SAMPLES_A_BIN = 2.5  # at the least, so that a bin is empty only in a gap
_QUANTITIES = {"K": "Temperature (K)", "kPa": "Pressure (kPa)", "W": "Power (W)"}
_MOST_PANELS = 6
_MOST_NAMED = 14


def history(run: Run, analysis: RunAnalysis) -> Iterator[Chart]:
    time_s, bands = envelopes(run)
    groups = list(_groups(analysis, bands).items())[:_MOST_PANELS]
    if not groups:
        return
    unit, seconds = ("h", 3600) if run.duration_s > 7200 else ("min", 60)
    heights = [1 + len(names[:_MOST_NAMED]) / 8 for _, names in groups]
    figure, axes = panels(len(groups), 1, height_in=1.5, sharex=True, height_ratios=heights)
    trips_s = [event.time_s for event in run.events if event.kind == "trip"]
    for axis, ((label, _), names) in zip(axes, groups, strict=True):
        handles = []
        for number, name in enumerate(names):
            shade = colormaps["tab10"](number % 10)
            band = axis.fill_between(time_s / seconds, *bands[name], linewidth=0.6)
            band.set(edgecolor=shade, facecolor=(shade[:3], 0.35))
            handles.append(band)
        for trip_s in trips_s:
            axis.axvline(trip_s / seconds, color="red", linestyle="--")
        labels = [literal(name) for name in names[:_MOST_NAMED]]
        place: dict[str, Any] = {
            "loc": "upper left",
            "bbox_to_anchor": (1, 1),
            "ncols": 1 + (len(labels) > 6),
        }
        axis.legend(handles[:_MOST_NAMED], labels, handlelength=1, columnspacing=0.8, **place)
        axis.set_ylabel(literal(label))
    axes[-1].set(xlabel=f"Time ({unit})", xlim=(0, run.duration_s / seconds))
    figure.align_ylabels()
    caption = "The run's history. Each band spans the least and the greatest sample."
    yield Chart("history", caption + " A dashed line marks a trip." * bool(trips_s), figure)


def envelopes(run: Run) -> tuple[Floats, dict[str, Floats]]:
    """Each channel's least and greatest valid value in each of a few bins, read piece by piece."""
    bins, bands = 0, {}
    for chunk in run.chunks():
        time_s = chunk.pop("time")
        if not bins:
            interval_s = np.median(np.diff(time_s)) if len(time_s) > 1 else run.duration_s
            bins = int(np.clip(run.duration_s / (_SAMPLES_A_BIN * interval_s or 1), 1, _BINS))
            bands = {name: np.full((2, bins), np.nan) for name in chunk}
        places = np.minimum((time_s * (bins / run.duration_s)).astype(int), bins - 1)
        firsts = np.flatnonzero(np.diff(places, prepend=-1))
        filled = places[firsts]
        for name, values in chunk.items():
            for edge, extreme in zip(bands[name], (np.fmin, np.fmax), strict=True):
                edge[filled] = extreme(edge[filled], extreme.reduceat(values, firsts))
    return (np.arange(bins) + 0.5) * run.duration_s / max(bins, 1), bands


def _groups(analysis: RunAnalysis, bands: dict[str, Floats]) -> dict[tuple[str, bool], list[str]]:
    """A panel for each unit. A shield is kept apart, or it would flatten the pipe's steps."""
    rig, groups = analysis.rig, defaultdict(list)
    for name, band in bands.items():
        unit = analysis.units[name]
        if not np.isfinite(band).any() or (unit == "W" and np.nanmax(band) < LEAST_LOAD_W):
            continue
        is_off_pipe = rig and name in rig.file.thermometer and not rig.section_of(name)
        is_difference = rig and name in rig.differences
        label = f"Difference ({unit})" if is_difference else _QUANTITIES.get(unit, unit)
        groups[label, bool(is_off_pipe and analysis.sections)].append(name)
    return groups
