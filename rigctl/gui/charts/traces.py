"""What a strip chart draws inside its axes. One item draws it all, straight in pixels."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
import pyqtgraph as pg
from PyQt6 import sip
from PyQt6.QtCore import QLineF, QPointF, QRectF, Qt
from PyQt6.QtGui import QColor, QPainter, QPen, QTransform

from rigctl.common.readings import Floats, Singles
from rigctl.gui import theme

_WIDTH_PX = 1.6
_LEAST_LABEL_GAP_PX = 26


class Mark(NamedTuple):
    """A vertical line on the strip charts, at an event or at the start of a step."""

    time_s: float
    tone: str
    """A colour of the theme for an event, and `muted` for a step."""
    label: str
    text: str


class Traces(pg.GraphicsObject):  # type: ignore[misc]
    """The graphics item that draws all the traces and marks of one strip chart."""

    def __init__(self, *, labels_marks: bool) -> None:
        super().__init__()
        self._labels_marks = labels_marks
        self.time_s: Floats = np.empty(0)
        self.bin_s = 0.0
        self.are_samples = False
        self.colours: Sequence[QColor] = ()
        self.low: Singles = np.empty((0, 0), np.float32)
        self.high = self.low
        self.marks: Sequence[Mark] = ()
        self.cursor_s: float | None = None

    def boundingRect(self) -> QRectF:
        return self.viewRect() or QRectF()

    def viewTransformChanged(self) -> None:
        super().viewTransformChanged()
        self.prepareGeometryChange()

    def paint(self, painter: QPainter, *unused: object) -> None:
        to_px = painter.transform()
        area = to_px.mapRect(self.boundingRect())
        painter.setTransform(QTransform())
        self._paint_marks(painter, to_px, area)
        x = self.time_s * to_px.m11() + to_px.dx()
        # Far outside the view Qt's integers overflow.
        top, bottom = (
            np.clip(values.astype(float) * to_px.m22() + to_px.dy(), -1e5, 1e5)
            for values in (self.high, self.low)
        )
        if self.are_samples:
            for colour, y in zip(self.colours, top, strict=True):
                _paint_line(painter, colour, x, y)
        else:
            _paint_bands(painter, self.colours, x, top, bottom, self.bin_s * to_px.m11())
        if self.cursor_s is not None:
            at = self.cursor_s * to_px.m11() + to_px.dx()
            painter.setPen(QColor(theme.current().text))
            painter.drawLine(QLineF(at, area.top(), at, area.bottom()))

    def _paint_marks(self, painter: QPainter, to_px: QTransform, area: QRectF) -> None:
        colours, free_from, last_step = theme.current(), area.left() - 1, -1e9
        painter.setFont(theme.font(10))
        for mark in sorted(self.marks, key=lambda mark: mark.tone == "danger"):
            x = round(mark.time_s * to_px.m11() + to_px.dx())
            colour = QColor(getattr(colours, mark.tone))
            if mark.label:
                if x - last_step < 6:  # closer, they would only grey the chart out
                    continue
                last_step = x
                painter.setPen(QPen(theme.faded(colour, 0.5), 0, Qt.PenStyle.DotLine))
            else:
                painter.setPen(QPen(colour, 0, Qt.PenStyle.DashLine))
            painter.drawLine(QLineF(x, area.top(), x, area.bottom()))
            if self._labels_marks and not mark.label:
                painter.fillRect(QRectF(x - 3, area.top(), 7, 7), colour)
            elif self._labels_marks and x >= free_from:
                painter.setPen(colour)
                painter.drawText(QPointF(x + 4, area.top() + 10), mark.label)
                free_from = x + _LEAST_LABEL_GAP_PX


def _paint_bands(
    painter: QPainter,
    colours: Sequence[QColor],
    x: Floats,
    top: Floats,
    bottom: Floats,
    bin_px: float,
) -> None:
    """A bar for each bin, stretched to meet the one before. Qt fills bars far faster than lines."""
    are_valid = ~np.isnan(top + bottom)
    met = np.fmin(top[:, 1:], bottom[:, :-1]), np.fmax(bottom[:, 1:], top[:, :-1])
    top[:, 1:], bottom[:, 1:] = met
    width = max(round(bin_px), 1) + 1
    bars = np.empty((*top.shape, 4))  # in whole pixels, which keeps a trace's thickness even
    bars[..., 0], bars[..., 1] = np.rint(x - width / 2), np.rint(top) - 1
    bars[..., 2], bars[..., 3] = width, np.rint(bottom) + 1 - bars[..., 1]
    painter.setPen(Qt.PenStyle.NoPen)
    for colour, band, is_valid in zip(colours, bars, are_valid, strict=True):
        if is_valid.any():
            painter.setBrush(colour)
            painter.drawRects(_shapes(QRectF, band.compress(is_valid, axis=0)))


def _paint_line(painter: QPainter, colour: QColor, x: Floats, y: Floats) -> None:
    # A sample before a gap gets a stub, so that one between two gaps still shows.
    next_x, next_y = np.append(x[1:], np.nan), np.append(y[1:], np.nan)
    is_last = np.isnan(next_y)
    ends = [x, y, np.where(is_last, x + _WIDTH_PX, next_x), np.where(is_last, y, next_y)]
    if len(x) and (is_valid := ~np.isnan(y)).any():
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        painter.setPen(QPen(colour, _WIDTH_PX))
        painter.drawLines(_shapes(QLineF, np.column_stack(ends)[is_valid]))
        painter.setRenderHint(QPainter.RenderHint.Antialiasing, False)


def _shapes(kind: type, numbers: Floats) -> Any:
    """An array of Qt's rectangles or lines, which are four doubles each."""
    shapes: Any = sip.array(kind, len(numbers))  # type: ignore[call-arg]
    memory: Any = sip.voidptr(shapes, numbers.nbytes)
    np.frombuffer(memory, np.float64)[:] = numbers.ravel()
    return shapes
