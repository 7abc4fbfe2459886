"""A pyqtgraph plot in the dashboard's colours."""

import html
from collections.abc import Iterable
from typing import Any

import numpy as np
import pyqtgraph as pg
from PyQt6.QtCore import QEvent, Qt
from PyQt6.QtGui import QColor

from rigctl.common.readings import Floats
from rigctl.gui import theme
from rigctl.gui.charts.value_axis import ValueAxis

_AXIS_WIDTH_PX = 58


class Plot(pg.PlotWidget):  # type: ignore[misc]
    """A pyqtgraph plot that follows the dashboard's theme."""

    def __init__(self, x_title: str = "", y_title: str = "", **options: Any) -> None:
        axes = {"left": ValueAxis("left"), "bottom": ValueAxis("bottom")}
        axes |= options.pop("axisItems", {})
        super().__init__(axisItems=axes, enableMenu=False, **options)
        self._axes = axes
        self._titles = {"bottom": x_title, "left": y_title}
        self.view = self.getPlotItem().getViewBox()
        self._is_zoomed = False
        self.view.sigRangeChangedManually.connect(self._note_zoom)
        self.hideButtons()
        self.getPlotItem().layout.setContentsMargins(0, 6, 10, 0)
        self.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self.setMinimumHeight(50)
        axes["left"].setWidth(_AXIS_WIDTH_PX + 12 * bool(y_title))
        for axis in axes.values():
            axis.enableAutoSIPrefix(False)
            axis.setStyle(tickFont=theme.font(11), tickAlpha=255)
            axis.setGrid(255)
            axis.setZValue(-1000)
        self.restyle()

    def set_titles(self, x_title: str, y_title: str) -> None:
        if self._titles != (titles := {"bottom": x_title, "left": y_title}):
            self._titles = titles
            self.restyle()

    def add_legend(self) -> None:
        self.addLegend(offset=(10, 4), labelTextSize="9pt")
        self.restyle()

    def show_curve(self, curve: Any, x: Floats, y: Floats) -> None:
        """pyqtgraph warns of a curve that is all gap."""
        curve.setData(*((x, y) if np.isfinite(y).any() else ([], [])))

    def suggest_range(self, x: Iterable[float], y: Iterable[float]) -> None:
        """Unless the operator has zoomed. A double click undoes that."""
        if not self._is_zoomed:
            self.view.setRange(xRange=[*map(float, x)], yRange=[*map(float, y)], padding=0.01)

    def restyle(self) -> None:
        colours = theme.current()
        self.setBackground(colours.card)
        if (legend := self.getPlotItem().legend) is not None:
            legend.setLabelTextColor(colours.text)
            for _, entry in legend.items:
                entry.setText(entry.text, color=colours.text)
        for side, axis in self._axes.items():
            axis.setPen(colours.line)
            axis.setTickPen(_between(QColor(colours.card), QColor(colours.line)))
            axis.setTextPen(colours.muted)
            if title := self._titles[side]:
                axis.setLabel(html.escape(title), color=colours.muted, **{"font-size": "12px"})

    def changeEvent(self, event: QEvent) -> None:
        super().changeEvent(event)
        if event.type() == QEvent.Type.StyleChange and "view" in vars(self):
            self.restyle()

    def mouseDoubleClickEvent(self, event: object) -> None:
        self._is_zoomed = False
        self.view.enableAutoRange()

    def _note_zoom(self) -> None:
        self._is_zoomed = True


def _between(one: QColor, other: QColor) -> QColor:
    """Opaque lines are drawn faster than translucent ones."""
    channels = ((one.red(), other.red()), (one.green(), other.green()), (one.blue(), other.blue()))
    red, green, blue = (sum(pair) // 2 for pair in channels)
    return QColor(red, green, blue)
