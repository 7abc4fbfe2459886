"""The figures of conductance, k_eff and ΔT against load."""

from collections.abc import Callable, Iterator, Sequence
from typing import Any

from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.lines import Line2D

from rigctl.analysis.estimate import Estimate
from rigctl.analysis.load_curves import LoadCurve, Point
from rigctl.analysis.report import drawing
from rigctl.analysis.report.drawing import GREY, Chart, colour, legend_below, literal, panels
from rigctl.analysis.run_analysis import RunAnalysis
from rigctl.store.run_reader import Run

Quantity = Callable[[Point], Estimate]
Style = dict[str, Any]

_WAYS: dict[str, Style] = {
    "up": {"marker": "^", "linestyle": "-"},
    "down": {"marker": "v", "linestyle": "--", "markerfacecolor": "white"},
    "": {"marker": "o", "linestyle": ""},
}
_RING: Style = {"marker": "o", "markersize": 8, "color": GREY, "fillstyle": "none", "linestyle": ""}


def k_eff_in_kilowatts(point: Point) -> Estimate:
    return point.k_eff_w_per_m_k * Estimate(1e-3)


_FIGURES: tuple[tuple[str, str, str, Quantity], ...] = (
    ("k-eff", "Effective conductivity", drawing.K_EFF, k_eff_in_kilowatts),
    ("conductance", "Conductance", drawing.CONDUCTANCE, lambda point: point.conductance_w_per_k),
    ("delta-t", "Evaporator less condenser temperature", "ΔT (K)", lambda point: point.delta_t_k),
)


def against_load(run: Run, analysis: RunAnalysis) -> Iterator[Chart]:
    curves = analysis.curves
    sections = [name for name in analysis.sections if any(c.section == name for c in curves)]
    if not sections:
        return
    conditions = dict.fromkeys(curve.conditions for curve in curves)
    colours = {each: colour(number) for number, each in enumerate(conditions)}
    for name, title, label, quantity in _FIGURES:
        figure, axes = panels(len(sections), sharex=True, sharey=True)
        for curve in curves:
            _draw(axes[sections.index(curve.section)], curve, quantity, colours[curve.conditions])
        label_panels(axes, sections, label)
        legend_below(figure, _key(curves, colours))
        yield Chart(name, f"{title} against load. Bars are one standard uncertainty.", figure)


def draw_points(axis: Axes, points: Sequence[Point], quantity: Quantity, **style: Any) -> Artist:
    loads_w, values = [point.power_w.value for point in points], list(map(quantity, points))
    y, u = [each.value for each in values], [each.u for each in values]
    return axis.errorbar(loads_w, y, u, elinewidth=0.6, capsize=1.2, **style).lines[0]


def label_panels(axes: Sequence[Axes], sections: Sequence[str], label: str) -> None:
    for axis, section in zip(axes, sections, strict=True):
        axis.update_datalim([(0, 0)])
        axis.autoscale_view()
        axis.set(title=literal(section), xlabel=drawing.LOAD, ylabel=label)
        axis.label_outer()
    axes[0].set(xlim=(0, None), ylim=(0, None))


def _draw(axis: Axes, curve: LoadCurve, quantity: Quantity, shade: str) -> None:
    for direction, style in _WAYS.items():
        if points := [point for point in curve.points if point.step.direction == direction]:
            points.sort(key=lambda point: point.power_w.value)
            draw_points(axis, points, quantity, color=shade, **style)
    drifting = [point for point in curve.points if not point.is_settled]
    axis.plot([p.power_w.value for p in drifting], [quantity(p).value for p in drifting], **_RING)


def _key(curves: Sequence[LoadCurve], colours: dict[str, str]) -> dict[str, Artist]:
    points = [point for curve in curves for point in curve.points]
    key: dict[str, Artist] = {
        each: Line2D([], [], color=shade, linewidth=3) for each, shade in colours.items()
    }
    for direction in ("up", "down"):
        if any(point.step.direction == direction for point in points):
            key[f"load going {direction}"] = Line2D([], [], color=GREY, **_WAYS[direction])
    if not all(point.is_settled for point in points):
        key["unsettled"] = Line2D([], [], **_RING)
    return key
