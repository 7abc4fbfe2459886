"""One strip chart: the channels that share a unit."""

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
import pyqtgraph as pg
from PyQt6.QtCore import QEvent, Qt
from PyQt6.QtGui import QMouseEvent
from PyQt6.QtWidgets import QWidget

from rigctl.gui import formats, theme
from rigctl.gui.charts.legend import Legend
from rigctl.gui.charts.plot import Plot
from rigctl.gui.charts.time_axis import TimeAxis
from rigctl.gui.charts.traces import Mark, Traces
from rigctl.gui.data.history import Envelope
from rigctl.gui.signals import Signal
from rigctl.gui.widgets.parts import column, label, row, toggle

_LEAST_HEIGHT = {"K": 0.002, "kPa": 1.0, "W": 0.002}  # so that noise does not fill the chart


class Scale(NamedTuple):
    """The kind of value on one strip chart: its units, and whether it is a difference."""

    units: str
    is_difference: bool

    def __str__(self) -> str:
        return "Δ" * self.is_difference + self.units


class _View(pg.ViewBox):  # type: ignore[misc]
    """The plotting area of a strip chart.

    Inside the axes the mouse moves time alone. On the left axis it moves the values.
    """

    moved = Signal(int, bool)
    """The axis, and whether it was dragged."""

    def wheelEvent(self, event: Any, axis: int | None = None) -> None:
        super().wheelEvent(event, axis or 0)
        self.moved.emit(axis or 0, False)

    def mouseDragEvent(self, event: Any, axis: int | None = None) -> None:
        super().mouseDragEvent(event, axis or 0)
        self.moved.emit(axis or 0, True)


class _StripPlot(Plot):
    """A plot that reports the time under the mouse, and double clicks."""

    pointed = Signal(object)
    """The time under the mouse, or None."""
    reset = Signal()

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        super().mouseMoveEvent(event)
        at = self.mapToScene(event.position().toPoint())
        is_inside = self.view.sceneBoundingRect().contains(at)
        self.pointed.emit(self.view.mapSceneToView(at).x() if is_inside else None)

    def leaveEvent(self, event: QEvent) -> None:
        super().leaveEvent(event)
        self.pointed.emit(None)

    def mouseDoubleClickEvent(self, event: object) -> None:
        self.reset.emit()


class Strip(QWidget):
    """One strip chart, with its title, legend and plot."""

    changed = Signal()
    time_moved = Signal(float, float, bool)
    """The new edges, and whether they were dragged there."""

    def __init__(
        self,
        scale: Scale,
        rows: dict[str, int],
        shades: dict[str, int],
        *,
        is_first: bool,
        is_last: bool,
    ) -> None:
        super().__init__()
        self.scale, self.units = scale, scale.units
        self._rows = rows
        self._colours = {name: theme.trace_colour(number) for name, number in shades.items()}
        self._fits_values = True
        self.legend = Legend(self._colours)
        self.legend.changed.connect(self.changed)
        self.log = toggle("Log", self.rescale, "small", "A logarithmic axis")
        self.time_axis = TimeAxis()
        self.plot = _StripPlot(
            viewBox=_View(enableMenu=False), axisItems={"bottom": self.time_axis}
        )
        self.plot.view.disableAutoRange()
        self.plot.view.moved.connect(self._moved)
        self.plot.reset.connect(self.rescale)
        self.time_axis.setStyle(showValues=is_last)
        self.time_axis.setHeight(20 if is_last else 6)
        self.traces = Traces(labels_marks=is_first)
        self.plot.view.addItem(self.traces, ignoreBounds=True)
        units = scale.units
        quantity = "Difference" if scale.is_difference else formats.QUANTITIES.get(units)
        title = label(f"{quantity} ({units})" if quantity else units or "No units", "heading")
        title.setMinimumWidth(118)
        heading = row(title, self.legend, self.log, grow=self.legend)
        for part in (title, self.log):
            heading.setAlignment(part, Qt.AlignmentFlag.AlignVCenter)
        self.setLayout(column(heading, self.plot, gap=0, grow=self.plot))

    def rescale(self) -> None:
        self._fits_values = True
        self.plot.getAxis("left").setLogMode(self.log.isChecked())
        self.changed.emit()

    def draw(self, start_s: float, end_s: float, envelope: Envelope, marks: Sequence[Mark]) -> None:
        names, pointed = self.legend.shown[::-1], self.legend.pointed  # the first is drawn on top
        names.sort(key=lambda name: name == pointed)
        rows = [self._rows[name] for name in names]
        low, high = envelope.low[rows], envelope.high[rows]
        if self.log.isChecked():
            # A bin that dips to zero keeps its top, so that a spike from zero still shows.
            high = np.log10(np.where(high > 0, high, np.nan))
            low = np.fmin(np.log10(np.where(low > 0, low, np.nan)), high)
        colours = [
            theme.faded(self._colours[name], 0.15 if pointed in names and name != pointed else 1)
            for name in names
        ]
        item = self.traces
        item.time_s, item.bin_s = envelope.time_s, envelope.bin_s
        item.are_samples, item.marks = envelope.is_samples, marks
        item.colours, item.low, item.high = colours, low, high
        values = None
        if self._fits_values and not np.isnan(low).all():
            values = self._fit(float(np.nanmin(low)), float(np.nanmax(high)))
        self.plot.view.setRange(xRange=(start_s, end_s), yRange=values, padding=0)
        self.plot.view.prepareForPaint()  # left until the painting, it would ask for another
        item.update()

    def describe(self, envelope: Envelope, time_s: float) -> list[str]:
        """The shown channels at a time: the sample, or the range of those in its column."""
        if not len(envelope.time_s):
            return []
        nearest = int(np.abs(envelope.time_s - time_s).argmin())
        if abs(envelope.time_s[nearest] - time_s) > 2 * envelope.bin_s:
            return []
        lines, widest = [], min(max(map(len, self._rows)), 12)
        for name in self.legend.shown:
            ends = [
                float(edge[self._rows[name], nearest]) for edge in (envelope.low, envelope.high)
            ]
            texts = dict.fromkeys(formats.reading(each, self.units, 5) for each in ends)
            value = "invalid" if math.isnan(ends[0]) else f"{' to '.join(texts)} {self.units}"
            lines.append(f"{name:\u2007<{widest}}  {value}")
        return lines

    def _fit(self, low: float, high: float) -> tuple[float, float] | None:
        """None while the present range will do, so that the axis stands still."""
        least = 2e-4 if self.log.isChecked() else _LEAST_HEIGHT.get(self.units, 1e-9)
        height, middle = max(high - low, least, abs(high) * 1e-5), (low + high) / 2
        bottom, top = self.plot.view.viewRange()[1]
        is_inside = bottom + 0.02 * height < low and high < top - 0.09 * height  # under the marks
        if is_inside and top - bottom < 1.45 * height:
            return None
        return middle - 0.58 * height, middle + 0.66 * height

    def _moved(self, axis: int, is_dragged: bool) -> None:
        if axis:
            self._fits_values = False
        else:
            self.time_moved.emit(*self.plot.view.viewRange()[0], is_dragged)
