"""The figure of derived differences against load, for a rig that has no sections to show."""

from collections.abc import Iterator

import numpy as np

from rigctl.analysis.report import drawing
from rigctl.analysis.report.drawing import Chart, colour, literal, panels
from rigctl.analysis.run_analysis import RunAnalysis
from rigctl.analysis.sections import LEAST_LOAD_W
from rigctl.store.run_reader import Run


def differences_against_load(run: Run, analysis: RunAnalysis) -> Iterator[Chart]:
    rig = analysis.rig
    if rig is None or analysis.sections:
        return
    points: dict[str, list[tuple[float, float, float]]] = {}
    for step in analysis.steps:
        load_w = sum(step.means[name].value for name in rig.load_heaters if name in step.means)
        if step.row.get("status") == "done" and load_w > LEAST_LOAD_W:
            for name in rig.differences:
                if mean := step.means.get(name):
                    points.setdefault(name, []).append((load_w, mean.value, mean.u))
    if not any(len(found) > 1 for found in points.values()):
        return
    figure, axes = panels(len(points), columns=2)
    for axis, (name, found) in zip(axes, points.items(), strict=True):
        loads_w, values, u = np.array(found).T
        axis.errorbar(loads_w, values, u, fmt="o", color=colour(0), elinewidth=0.6, capsize=1.2)
        axis.update_datalim([(0, 0)])
        axis.set(xlabel=drawing.LOAD, ylabel=literal(f"{name} ({rig.units[name]})"))
    caption = "Each finished step, against its load. Bars are one standard uncertainty."
    yield Chart("differences", caption, figure)
