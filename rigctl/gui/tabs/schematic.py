"""The rig as its file lays it out, with what each place reads now."""

import math
from typing import NamedTuple

from PyQt6.QtCore import QPointF, QRectF, Qt
from PyQt6.QtGui import QColor, QPainter, QPainterPath, QPaintEvent, QPen

from rigctl.gui import formats, theme
from rigctl.gui.data.session import Session
from rigctl.gui.view import View
from rigctl.gui.widgets.painting import write
from rigctl.gui.window_settings import Settings
from rigctl.rig.rig import Rig

COLD_HEAD = "cold_head"
"""The one place that is known by name: the condensers hang from it."""

_WIDTH, _GAP, _TITLE, _LINE, _ADIABATIC = 170.0, 20.0, 26.0, 22.0, 130.0
_MOST_TUBES = 16
_LARGEST_SCALE = 2.2
_ON_W = 5e-4


class Box(NamedTuple):
    """One place of the rig in the schematic, with its channels."""

    title: str
    channels: list[str]
    area: QRectF


class Pipe(NamedTuple):
    """One heat pipe in the schematic."""

    name: str
    tubes: int
    area: QRectF


def lay_out(rig: Rig) -> tuple[list[Box], list[Pipe]]:
    """Sections hang side by side, and every other place stands to their right."""
    at: dict[str, list[str]] = {}
    for name in rig.units:
        at.setdefault(rig.inputs[name].place if name in rig.inputs else "derived", []).append(name)
    boxes: list[Box] = []
    pipes: list[Pipe] = []

    def put(place: str, x: float, y: float, width: float = _WIDTH) -> QRectF:
        channels = at.pop(place, [])
        area = QRectF(x, y, width, _TITLE + _LINE * len(channels) + 4)
        boxes.append(Box(place.replace(".", " ").replace("_", " "), channels, area))
        return area

    sections = rig.file.section
    right, top = len(sections) * (_WIDTH + _GAP), 0.0
    if sections and COLD_HEAD in at:
        top = put(COLD_HEAD, 0, 0, right - _GAP).bottom() + 3
    for number, (name, section) in enumerate(sections.items()):
        x = number * (_WIDTH + _GAP)
        plates = [
            f"{name}.{part}" for part in sorted(section.length_m, key=section.length_m.__getitem__)
        ]
        tubes_top = put(f"{name}.condenser", x, top).bottom()
        between = [
            place for place in at if place.rpartition(".")[0] == name and place not in plates
        ]
        y = tubes_top + _ADIABATIC
        for place in (*between, *plates):
            y = put(place, x, y).bottom() + _GAP
        pipes.append(Pipe(name, section.tubes, QRectF(x, tubes_top, _WIDTH, y - tubes_top)))
    rows = max(math.ceil(math.sqrt(len(at))), 5 * bool(sections))
    y = 0.0
    for number, place in enumerate(list(at)):
        x = right + _GAP * bool(sections) + number // rows * (_WIDTH + _GAP)
        y = put(place, x, y if number % rows else 0.0).bottom() + _GAP / 2
    return boxes, pipes


class Schematic(View):
    """The tab with a diagram of the rig and its latest readings."""

    title = "Schematic"

    @classmethod
    def suits(cls, session: Session) -> bool:
        return session.rig is not None

    def __init__(self, session: Session, settings: Settings) -> None:
        super().__init__(session, settings)
        self._rig = session.require_rig()
        self.boxes, self._pipes = lay_out(self._rig)
        self._readings: dict[str, float | None] = {}

    def refresh(self) -> None:
        if (readings := self.session.readings()) != self._readings:
            self._readings = readings
            self.update()

    def paintEvent(self, event: QPaintEvent | None) -> None:
        whole = QRectF()
        for area in [box.area for box in self.boxes] + [pipe.area for pipe in self._pipes]:
            whole = whole.united(area)
        room = QRectF(self.rect()).adjusted(20, 20, -20, -20)
        scale = min(room.width() / whole.width(), room.height() / whole.height(), _LARGEST_SCALE)
        with QPainter(self) as painter:
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            painter.translate(room.center())
            painter.scale(scale, scale)
            painter.translate(-whole.center())
            for pipe in self._pipes:
                self._paint_pipe(painter, pipe)
            for box in self.boxes:
                self._paint_box(painter, box)

    def _paint_pipe(self, painter: QPainter, pipe: Pipe) -> None:
        colours, area = theme.current(), pipe.area.adjusted(14, 0, -14, -4)
        turns = math.ceil(min(pipe.tubes, _MOST_TUBES) / 2)
        pitch = area.width() / (2 * turns - 1)
        bend = min(pitch, _GAP)
        path = QPainterPath()
        for turn in range(turns):
            left = area.left() + 2 * turn * pitch
            path.moveTo(left, area.top())
            path.arcTo(QRectF(left, area.bottom() - bend, pitch, bend), 180, 180)
            path.lineTo(left + pitch, area.top())
        painter.strokePath(path, QPen(theme.faded(colours.accent, 0.65), 2.2))
        tag = QRectF(0, 0, 112, 40)
        tag.moveCenter(QPointF(area.center().x(), area.top() + _ADIABATIC / 2))
        painter.setPen(QPen(QColor(colours.line), 1))
        painter.setBrush(QColor(colours.card))
        painter.drawRoundedRect(tag, 6, 6)
        centre, bold = Qt.AlignmentFlag.AlignHCenter, theme.font(13, bold=True)
        write(painter, tag.adjusted(4, 3, -4, -20), pipe.name, bold, colours.text, centre)
        rise = self._rise(pipe.name)
        write(painter, tag.adjusted(4, 20, -4, -3), rise, theme.font(12), colours.muted, centre)

    def _rise(self, section: str) -> str:
        """From the coldest thermometer of a section to its warmest."""
        names = [
            name for name in self._rig.file.thermometer if self._rig.section_of(name) == section
        ]
        kelvins = [kelvin for name in names if (kelvin := self._readings.get(name)) is not None]
        if len(kelvins) < max(len(names), 2):
            return "ΔT unknown"
        return f"ΔT {formats.reading(max(kelvins) - min(kelvins), 'K')} K"

    def _paint_box(self, painter: QPainter, box: Box) -> None:
        colours = theme.current()
        heaters = [name for name in box.channels if name in self._rig.file.heater]
        heating = [name for name in heaters if (self._readings.get(name) or 0) > _ON_W]
        painter.setPen(
            QPen(QColor(colours.warning if heating else colours.line), 2 if heating else 1)
        )
        painter.setBrush(QColor(colours.field))
        painter.drawRoundedRect(box.area, 6, 6)
        line = QRectF(0, box.area.top() + 3, _WIDTH - 20, _LINE)
        line.moveLeft(box.area.center().x() - line.width() / 2)
        write(painter, line, box.title, theme.font(11), colours.muted)
        for name in box.channels:
            line.translate(0, _LINE)
            value, units = self._readings.get(name), self._rig.units[name]
            if value is None:
                text, colour = self.session.reason(name), colours.warning
            else:
                text = f"{formats.reading(value, units)} {units}"
                idle_colour = colours.muted if name in heaters else colours.text
                colour = colours.warning if name in heating else idle_colour
            font, right = theme.font(15, bold=True), Qt.AlignmentFlag.AlignRight
            used = write(painter, line, text, font, colour, right)
            write(painter, line.adjusted(0, 0, -used - 4, 0), name, theme.font(12), colours.text)
