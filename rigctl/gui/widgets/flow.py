"""A row of widgets that wraps like text."""

from collections.abc import Iterable

from PyQt6.QtCore import QSize
from PyQt6.QtGui import QResizeEvent
from PyQt6.QtWidgets import QSizePolicy, QWidget


class Flow(QWidget):
    """A row of widgets that continues on the next line when it is full."""

    def __init__(self, widgets: Iterable[QWidget], gap: int = 2) -> None:
        super().__init__()
        self._widgets = list(widgets)
        self._gap = gap
        for widget in self._widgets:
            widget.setParent(self)
        self.setSizePolicy(QSizePolicy.Policy.Expanding, QSizePolicy.Policy.Fixed)

    def sizeHint(self) -> QSize:
        return QSize(100, self.minimumHeight())

    def resizeEvent(self, event: QResizeEvent | None) -> None:
        x = y = bottom = 0
        for widget in self._widgets:
            size = widget.sizeHint()
            if x and x + size.width() > self.width():
                x, y = 0, bottom + self._gap
            widget.setGeometry(x, y, min(size.width(), self.width()), size.height())
            x, bottom = x + size.width() + self._gap, max(bottom, y + size.height())
        self.setFixedHeight(bottom)
