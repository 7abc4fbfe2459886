"""A legend whose entries switch their traces."""

from collections.abc import Mapping

from PyQt6.QtCore import QEvent, QObject, QRectF, QSize, Qt
from PyQt6.QtGui import QColor, QIcon, QPainter, QPen, QPixmap
from PyQt6.QtWidgets import QApplication

from rigctl.gui.signals import Signal
from rigctl.gui.widgets.flow import Flow
from rigctl.gui.widgets.parts import toggle

_TIP = "Click to hide or show. Ctrl+click to see it alone, and again for all."


class Legend(Flow):
    """A row of buttons, one for each trace, that hide and show the traces."""

    changed = Signal()

    def __init__(self, colours: Mapping[str, QColor]) -> None:
        chips = {name: toggle(name, lambda: None, "chip", _TIP) for name in colours}
        super().__init__(chips.values())
        self.chips = chips
        self.pointed: str | None = None
        """The entry under the mouse, whose trace is to stand out."""
        for name, chip in chips.items():
            chip.setChecked(True)
            chip.setIcon(_swatch(colours[name]))
            chip.setIconSize(QSize(12, 12))
            chip.clicked.connect(lambda _, name=name: self._switch(name))
            chip.installEventFilter(self)  # type: ignore[arg-type]

    @property
    def shown(self) -> list[str]:
        return [name for name, chip in self.chips.items() if chip.isChecked()]

    def eventFilter(self, watched: QObject | None, event: QEvent | None) -> bool:
        if event and event.type() in (QEvent.Type.Enter, QEvent.Type.Leave):
            names = [name for name, chip in self.chips.items() if chip is watched]
            self.pointed = names[0] if event.type() == QEvent.Type.Enter else None
            self.changed.emit()
        return False

    def _switch(self, name: str) -> None:
        if QApplication.keyboardModifiers() & Qt.KeyboardModifier.ControlModifier:
            was_alone = not self.shown
            for other, chip in self.chips.items():
                chip.setChecked(was_alone or other == name)
        self.changed.emit()


def _swatch(colour: QColor) -> QIcon:
    icon = QIcon()
    for state in (QIcon.State.On, QIcon.State.Off):
        image = QPixmap(48, 48)
        image.fill(Qt.GlobalColor.transparent)
        with QPainter(image) as painter:
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            painter.setPen(QPen(colour, 5))
            if state == QIcon.State.On:
                painter.setBrush(colour)
            painter.drawRoundedRect(QRectF(4, 4, 38, 38), 8, 8)
        icon.addPixmap(image, QIcon.Mode.Normal, state)
    return icon
