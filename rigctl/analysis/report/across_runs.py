"""The figures that compare runs: k_eff against load, the peak against fill, and the contour."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
from matplotlib.artist import Artist
from matplotlib.ticker import MaxNLocator

from rigctl.analysis.estimate import Estimate
from rigctl.analysis.load_curves import LoadCurve
from rigctl.analysis.report import drawing
from rigctl.analysis.report.against_load import draw_points, k_eff_in_kilowatts, label_panels
from rigctl.analysis.report.drawing import Chart, colour, graded, legend_below, literal, panels
from rigctl.analysis.run_analysis import RunAnalysis
from rigctl.common.readings import Floats

_SAME_FILL_PERCENT = 1.0
_MOST_NAMED = 16
_LOADS = 80


class _Member(NamedTuple):
    """One run's load curve, in a figure that compares runs."""

    run: int
    name: str
    fill_percent: Estimate | None
    curve: LoadCurve


_Family = dict[str, list[_Member]]
"""Load curves of one rig under the same conditions, by section, in order of fill."""


def across_runs(analyses: Sequence[RunAnalysis]) -> Iterator[Chart]:
    families: dict[str, _Family] = defaultdict(lambda: defaultdict(list))
    by_fill = sorted(analyses, key=lambda each: each.fill.percent.value if each.fill.percent else 0)
    for run, each in enumerate(by_fill):
        for curve in each.curves:
            if each.rig and curve.spans_loads:
                family = families[f"{each.rig.name}, {curve.conditions}"]
                family[curve.section].append(_Member(run, each.name, each.fill.percent, curve))
    shared = {title: f for title, f in families.items() if max(map(len, f.values())) > 1}
    for number, (title, family) in enumerate(shared.items(), start=1):
        for chart in (*_curves(family), *_peaks(family), *_contour(family)):
            name = chart.name if number == 1 else f"{chart.name}-{number}"
            yield chart._replace(name=name, caption=f"{chart.caption} ({title}).")


def _curves(family: _Family) -> Iterator[Chart]:
    figure, axes = panels(len(family), sharex=True, sharey=True)
    runs = sorted({member.run for members in family.values() for member in members})
    key: dict[str, Artist] = {}
    for axis, members in zip(axes, family.values(), strict=True):
        for run, name, fill, curve in members:
            shade = graded(runs.index(run), len(runs))
            line = draw_points(axis, curve.rising, k_eff_in_kilowatts, color=shade, marker="o")
            key[f"{fill.value:.1f} %" if fill else name] = line
    label_panels(axes, list(family), drawing.K_EFF)
    every = -(-len(key) // _MOST_NAMED)
    legend_below(figure, dict(list(key.items())[::every]))
    yield Chart("k-eff-by-fill", "Effective conductivity against rising load, by fill", figure)


def _peaks(family: _Family) -> Iterator[Chart]:
    peaks = {
        section: [(fill, peak) for *_, fill, curve in members if fill and (peak := curve.peak)]
        for section, members in family.items()
    }
    if max(map(len, peaks.values())) < 2:
        return
    figure, axes = panels(2, sharex=True)
    key: dict[str, Artist] = {}
    for number, (section, found) in enumerate(peaks.items()):
        x, u_x = [fill.value for fill, _ in found], [fill.u for fill, _ in found]
        k_eff = [k_eff_in_kilowatts(peak) for _, peak in found]
        conductance = [peak.conductance_w_per_k for _, peak in found]
        for axis, values in zip(axes, (k_eff, conductance), strict=True):
            y, u_y = [value.value for value in values], [value.u for value in values]
            bars = axis.errorbar(x, y, u_y, u_x, "o-", color=colour(number), elinewidth=0.6)
            key[section] = bars.lines[0]
    for axis, label in zip(axes, (drawing.K_EFF, drawing.CONDUCTANCE), strict=True):
        axis.set(xlabel=drawing.FILL, ylabel=label)
    legend_below(figure, key)
    yield Chart("peak-by-fill", "The peak of each run against its fill", figure)


def _contour(family: _Family) -> Iterator[Chart]:
    grids = {section: grid for section, members in family.items() if (grid := _grid(members))}
    if not grids:
        return
    figure, axes = panels(len(grids), sharex=True, sharey=True)
    everything = np.concatenate([k_eff.ravel() for _, _, k_eff in grids.values()])
    levels = MaxNLocator(12).tick_values(np.nanmin(everything), np.nanmax(everything))
    for axis, (section, grid) in zip(axes, grids.items(), strict=True):
        filled = axis.contourf(*grid, levels=levels, cmap="viridis")
        for *_, fill, curve in family[section]:
            if fill:
                loads_w = [point.power_w.value for point in curve.rising]
                axis.plot([fill.value] * len(loads_w), loads_w, "k.", markersize=2, clip_on=False)
        axis.set(title=literal(section), xlabel=drawing.FILL, ylabel=drawing.LOAD)
        axis.label_outer()
    figure.colorbar(filled, ax=axes, label=drawing.K_EFF)
    caption = "Effective conductivity over fill and load, interpolated between the measured dots"
    yield Chart("contour", caption, figure)


def _grid(members: list[_Member]) -> tuple[Floats, Floats, Floats] | None:
    """Fills, loads and k_eff, which is NaN beyond a run's loads. Runs of one fill are averaged."""
    known = [(fill.value, curve.rising) for *_, fill, curve in members if fill]
    if len(known) < 2:
        return None
    measured_w = [point.power_w.value for _, points in known for point in points]
    loads_w = np.linspace(min(measured_w), max(measured_w), _LOADS)
    columns: dict[float, list[Floats]] = {}
    for percent, points in known:
        x, y = zip(*((p.power_w.value, k_eff_in_kilowatts(p).value) for p in points), strict=True)
        is_measured = (loads_w > 0.99 * x[0]) & (loads_w < 1.01 * x[-1])
        same = next((each for each in columns if percent - each < _SAME_FILL_PERCENT), percent)
        columns.setdefault(same, []).append(np.where(is_measured, np.interp(loads_w, x, y), np.nan))
    if len(columns) < 2:
        return None
    means = [np.ma.masked_invalid(found).mean(axis=0).filled(np.nan) for found in columns.values()]
    return np.array(list(columns)), loads_w, np.array(means).T
