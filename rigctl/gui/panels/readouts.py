"""A tile for each channel. Tiles and their figures grow to fill the room that they are given."""

import math

from PyQt6.QtCore import QRectF, QSize, Qt
from PyQt6.QtGui import QColor, QPainter, QPaintEvent, QResizeEvent
from PyQt6.QtWidgets import QWidget

from rigctl.gui import formats, theme
from rigctl.gui.data.rates import rates_per_min
from rigctl.gui.data.session import Session
from rigctl.gui.view import View
from rigctl.gui.widgets.painting import fitted, write
from rigctl.gui.widgets.parts import set_tip
from rigctl.gui.window_settings import Settings

_SHAPE = QSize(134, 54)  # of a tile whose lettering is at its usual size
_GAP_PX = 4
_RIGHT = Qt.AlignmentFlag.AlignRight


class Tile(QWidget):
    """A box that shows one channel's latest reading."""

    def __init__(self, parent: QWidget, name: str, place: str, units: str, colour: QColor) -> None:
        super().__init__(parent)  # type: ignore[arg-type]
        self._name, self._place, self._units, self._colour = name, place, units, colour
        self.figure = self.remark = ""
        self.is_raised = False
        set_tip(self, f"{name} {place}")

    def show_reading(self, figure: str, remark: str) -> None:
        """With no figure, the remark is the reason."""
        if (figure, remark) != (self.figure, self.remark):
            self.figure, self.remark = figure, remark
            self.setAccessibleName(f"{self._name} {figure} {self._units} {remark}")
            self.update()

    def paintEvent(self, event: QPaintEvent | None) -> None:
        colours = theme.current()
        scale = min(self.width() / _SHAPE.width(), self.height() / _SHAPE.height())
        with QPainter(self) as painter:
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            painter.setPen(Qt.PenStyle.NoPen)
            painter.setBrush(QColor(colours.field if self.is_raised else colours.card))
            painter.drawRoundedRect(QRectF(self.rect()), 5, 5)
            painter.setBrush(self._colour)
            painter.drawRoundedRect(QRectF(0, 0, 4 * scale, self.height()), 2, 2)
            left, top = 10 * scale, (self.height() - 52 * scale) / 2
            width = self.width() - left - 6 * scale
            first = QRectF(left, top + scale, width, 15 * scale)
            middle = QRectF(left, top + 14 * scale, width, 26 * scale)
            last = QRectF(left, top + 39 * scale, width, 13 * scale)
            small = theme.font(10 * scale)
            used = write(
                painter, first, self._name, theme.font(12 * scale, bold=True), colours.text
            )
            write(
                painter,
                first.adjusted(used + 4, 0, 0, 0),
                self._place,
                small,
                colours.muted,
                _RIGHT,
            )
            if not self.figure:
                font = fitted(theme.font(17 * scale, bold=True), self.remark, width)
                write(painter, middle.united(last), self.remark, font, colours.warning, _RIGHT)
                return
            lower, font = middle.translated(0, 3 * scale), theme.font(13 * scale)
            lower.setLeft(lower.center().x())
            used = write(painter, lower, self._units, font, colours.muted, _RIGHT) + 4 * scale
            large = fitted(theme.font(22 * scale, bold=True), self.figure, width - used)
            write(
                painter, middle.adjusted(0, 0, -used, 0), self.figure, large, colours.text, _RIGHT
            )
            write(painter, last, self.remark, small, colours.muted, _RIGHT)


class Readouts(View):
    """A grid of tiles, one for each channel."""

    def __init__(self, session: Session, settings: Settings) -> None:
        super().__init__(session, settings)
        inputs = session.rig.inputs if session.rig else {}
        places = dict.fromkeys(session.rig.file.derived if session.rig else (), "derived")
        places |= {name: each.place for name, each in inputs.items()}
        self.tiles = {
            name: Tile(
                self,
                name,
                places.get(name, "").replace(".", " ").replace("_", " "),
                units,
                theme.trace_colour(session.colour_number(name)),
            )
            for name, units in session.units.items()
        }
        self._rated, self._rates = session.history.version, rates_per_min(session.history)
        self.setMinimumWidth(150)

    def refresh(self) -> None:
        session = self.session
        readings = session.readings()
        if self._rated != session.history.version:
            self._rated, self._rates = session.history.version, rates_per_min(session.history)
        for name, tile in self.tiles.items():
            value, units = readings.get(name), session.units[name]
            if value is None:
                tile.show_reading("", session.reason(name))
            else:
                rate = formats.rate(self._rates[session.rows[name]], units)
                tile.show_reading(
                    formats.reading(value, units), rate if session.status else "at the end"
                )

    def resizeEvent(self, event: QResizeEvent | None) -> None:
        room = self.contentsRect()

        def cell(columns: int) -> tuple[float, float]:
            rows = math.ceil(len(self.tiles) / columns)
            return (room.width() + _GAP_PX) / columns, (room.height() + _GAP_PX) / rows

        def scale(columns: int) -> float:
            width, height = cell(columns)
            return min(width / _SHAPE.width(), height / _SHAPE.height())

        columns = max(range(1, len(self.tiles) + 1), key=scale)
        width, height = cell(columns)
        height = min(height, 0.7 * width)
        for number, tile in enumerate(self.tiles.values()):
            down, across = divmod(number, columns)
            x, y = round(across * width), round(down * height)
            right, bottom = round((across + 1) * width), round((down + 1) * height)
            tile.setGeometry(room.x() + x, room.y() + y, right - x - _GAP_PX, bottom - y - _GAP_PX)


class LargeReadouts(Readouts):
    """The tab with large readouts, for reading from across the room."""

    title = "Readouts"

    def __init__(self, session: Session, settings: Settings) -> None:
        super().__init__(session, settings)
        self.setContentsMargins(8, 8, 8, 8)
        for tile in self.tiles.values():
            tile.is_raised = True
