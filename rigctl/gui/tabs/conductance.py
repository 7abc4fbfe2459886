"""Conductance against load, a point for each section as each step finishes."""

import html
from collections.abc import Sequence
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pyqtgraph as pg

from rigctl.analysis.run_sections import RunSections
from rigctl.analysis.settled import Settled
from rigctl.gui import theme
from rigctl.gui.charts.plot import Plot
from rigctl.gui.data.session import Session
from rigctl.gui.view import View
from rigctl.gui.widgets.parts import Choice, Line, column, label, row
from rigctl.gui.window_settings import Settings
from rigctl.rig.rig import Rig
from rigctl.store.records import Cell
from rigctl.store.run_reader import open_run

_QUANTITIES = ("Conductance (W/K)", "Effective conductivity (W/m/K)")
_SYMBOLS = {"up": "t1", "down": "t"}
_KEY = "▲ rising    ▼ falling    ● other    hollow: flagged    bars: one standard uncertainty"
_STEPS_AT_ONCE = 20


class Point(NamedTuple):
    """One section's result in one step, as a point of the plot."""

    section: str
    symbol: str
    is_flagged: bool
    load_w: float
    values: tuple[float, ...]
    """One for each of the quantities, as are the uncertainties."""
    uncertainties: tuple[float, ...]


class _Measurement:
    """The points of a run so far. One worker at a time adds to it."""

    def __init__(self, rig: Rig) -> None:
        self._rig = rig
        self._sections: RunSections | None = None

    def with_steps(self, path: Path, steps: Sequence[dict[str, Cell]]) -> list[Point]:
        """All the points, since a new step may correct the earlier ones."""
        run, points = open_run(path), []
        self._sections = self._sections or RunSections(self._rig, run)
        for step in steps:
            self._sections.add(run, Settled(run, step, self._rig))
        for each in self._sections.corrected()[0]:
            if each.power_w and each.conductance_w_per_k and each.k_eff_w_per_m_k:
                both = each.conductance_w_per_k, each.k_eff_w_per_m_k
                figures = tuple(one.value for one in both), tuple(one.u for one in both)
                symbol = _SYMBOLS.get(each.direction, "o")
                points.append(
                    Point(each.section, symbol, bool(each.flags), each.power_w.value, *figures)
                )
        return points


class Conductance(View):
    """The tab that plots conductance against load."""

    title = "Conductance"

    @classmethod
    def suits(cls, session: Session) -> bool:
        return session.rig is not None and bool(session.rig.file.section)

    def __init__(self, session: Session, settings: Settings) -> None:
        super().__init__(session, settings)
        self._rig = session.require_rig()
        self.points: list[Point] = []
        self._measurement = _Measurement(self._rig)
        self.steps_measured = 0
        self._is_busy = False
        self.quantity = Choice(_QUANTITIES, letters=24)
        self.quantity.currentIndexChanged.connect(self._draw)
        self.summary = Line(look="muted")
        self._plot = Plot("Load on the section (W)", _QUANTITIES[0])
        self._plot.add_legend()
        self._colours = {
            name: theme.trace_colour(n) for n, name in enumerate(self._rig.file.section)
        }
        self._bars = {
            name: self._plot.plot(pen=pg.mkPen(colour), connect="pairs", name=html.escape(name))
            for name, colour in self._colours.items()
        }
        self._rises = {
            name: self._plot.plot(pen=pg.mkPen(theme.faded(colour, 0.6)), antialias=True)
            for name, colour in self._colours.items()
        }
        self._marks: dict[tuple[str, str, bool], Any] = {}
        tools = row(self.quantity, self.summary, grow=self.summary, gap=10)
        self.setLayout(
            column(tools, self._plot, label(_KEY, "muted", wrap=True), margin=8, grow=self._plot)
        )
        self._draw()

    def refresh(self) -> None:
        if self._is_busy:
            return
        waiting = self.session.steps[self.steps_measured :][:_STEPS_AT_ONCE]
        if finished := [step for step in waiting if step["end_s"] is not None]:
            self._is_busy = True
            work = partial(self._measurement.with_steps, self.session.path, finished)
            add = partial(self._add, len(finished))
            self.session.tasks.run(work, add, partial(self._fail, len(finished)))

    def _add(self, steps: int, points: list[Point]) -> None:
        self._is_busy = False
        self.steps_measured += steps
        self.points = points
        self._draw()

    def _fail(self, steps: int, reason: str) -> None:
        self.session.complain(reason)
        self._add(steps, self.points)

    def _draw(self) -> None:
        which, points = self.quantity.currentIndex(), self.points
        self._plot.set_titles("Load on the section (W)", _QUANTITIES[which])
        if not points:
            self.summary.setText("A point appears when a step with a load has finished.")
            self._plot.suggest_range((0, 1), (0, 1))
            return
        table = np.array([(p.load_w, p.values[which], p.uncertainties[which]) for p in points])
        for key in dict.fromkeys(point[:3] for point in points):
            if key not in self._marks:
                section, symbol, is_flagged = key
                colour = self._colours[section]
                style = {
                    "symbolPen": pg.mkPen(colour),
                    "symbolBrush": None if is_flagged else colour,
                }
                self._marks[key] = self._plot.plot(
                    pen=None, symbol=symbol, symbolSize=10, antialias=True, **style
                )
            self._marks[key].setData(table[[point[:3] == key for point in points], :2])
        for section, bars in self._bars.items():
            load_w, value, u = table[[point.section == section for point in points]].T
            bars.setData(load_w.repeat(2), np.column_stack([value - u, value + u]).ravel())
            rising = table[[point[:2] == (section, _SYMBOLS["up"]) for point in points]]
            goes_on = np.diff(rising[:, 0], append=0) > 0  # or a new ramp starts
            self._rises[section].setData(rising[:, 0], rising[:, 1], connect=goes_on)
        most_w, greatest = table[:, :2].max(axis=0)
        self._plot.suggest_range((0, 1.08 * most_w), (0, 1.2 * greatest))
        best = max(points, key=lambda point: (not point.is_flagged, point.values[which]))
        highest = float(f"{best.values[which]:.3g}")
        units = _QUANTITIES[which].rpartition("(")[2].rstrip(")")
        self.summary.setText(f"Highest: {highest:g} {units}, {best.section} at {best.load_w:.3g} W")
