"""Labels, buttons and layouts, made in one line. No text is ever read as markup."""

import html
from collections.abc import Callable, Iterable

from PyQt6.QtCore import QPointF, QSize, Qt
from PyQt6.QtGui import QPainter, QPaintEvent, QPen, QWheelEvent
from PyQt6.QtWidgets import (
    QBoxLayout,
    QComboBox,
    QFrame,
    QHBoxLayout,
    QLabel,
    QLayout,
    QPushButton,
    QScrollArea,
    QSizePolicy,
    QVBoxLayout,
    QWidget,
)

STRETCH = None
Part = QWidget | QLayout | None


def set_look(widget: QWidget, look: str, key: str = "look") -> None:
    """Choose among the theme's styles."""
    if widget.property(key) != look and (style := widget.style()):
        widget.setProperty(key, look)
        style.unpolish(widget)
        style.polish(widget)
        widget.update()


def set_tip(widget: QWidget, text: str) -> None:
    widget.setToolTip(f"<p style='white-space:pre-wrap'>{html.escape(text)}</p>" if text else "")


def literal(text: str) -> str:
    """For buttons and menus, where & marks a shortcut."""
    return text.replace("&", "&&")


def label(text: str = "", look: str = "", *, wrap: bool = False) -> QLabel:
    result = QLabel()
    result.setTextFormat(Qt.TextFormat.PlainText)
    result.setText(text)
    result.setWordWrap(wrap)
    result.setProperty("look", look)
    if wrap:  # one long word must not widen the window
        result.setMinimumWidth(1)
    return result


class Line(QLabel):
    """A label of one line, which ends in … if there is too little room."""

    def __init__(self, text: str = "", look: str = "") -> None:
        super().__init__()
        self.setTextFormat(Qt.TextFormat.PlainText)
        self.setProperty("look", look)
        self.setSizePolicy(QSizePolicy.Policy.Preferred, QSizePolicy.Policy.Fixed)
        self.setText(text)

    def setText(self, text: str | None) -> None:
        text = " ".join((text or "").split())
        if text != self.text():
            super().setText(text)
            set_tip(self, text)

    def minimumSizeHint(self) -> QSize:
        return QSize(20, super().minimumSizeHint().height())

    def paintEvent(self, event: QPaintEvent | None) -> None:
        area = self.contentsRect()
        text = self.fontMetrics().elidedText(
            self.text(), Qt.TextElideMode.ElideRight, area.width() + 1
        )
        with QPainter(self) as painter:
            painter.drawText(area, self.alignment(), text)


def button(text: str, act: Callable[[], object], look: str = "", tip: str = "") -> QPushButton:
    result = QPushButton(literal(text))
    result.setProperty("look", look)
    result.clicked.connect(lambda: act())
    set_tip(result, tip)
    return result


def toggle(text: str, act: Callable[[], object], look: str = "", tip: str = "") -> QPushButton:
    result = button(text, act, look, tip)
    result.setCheckable(True)
    return result


class Choice(QComboBox):
    """A drop-down list that ignores the scroll wheel."""

    def __init__(self, items: Iterable[str] = (), letters: int = 8) -> None:
        super().__init__()
        self.addItems(items)
        self.setFocusPolicy(Qt.FocusPolicy.StrongFocus)
        self.setSizeAdjustPolicy(QComboBox.SizeAdjustPolicy.AdjustToMinimumContentsLengthWithIcon)
        self.setMinimumContentsLength(letters)

    def wheelEvent(self, event: QWheelEvent | None) -> None:
        if event:
            event.ignore()

    def paintEvent(self, event: QPaintEvent | None) -> None:
        """A style sheet takes the arrow away, and can give one back only from an image file."""
        super().paintEvent(event)
        x, y = self.width() - 12, self.height() / 2
        with QPainter(self) as painter:
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            painter.setPen(QPen(self.palette().placeholderText(), 1.5))
            painter.drawPolyline([QPointF(x - 4, y - 2), QPointF(x, y + 2), QPointF(x + 4, y - 2)])


def row(*parts: Part, gap: int = 6, margin: int = 0, grow: Part = None) -> QBoxLayout:
    return _fill(QHBoxLayout(), parts, gap, margin, grow)


def column(*parts: Part, gap: int = 6, margin: int = 0, grow: Part = None) -> QBoxLayout:
    return _fill(QVBoxLayout(), parts, gap, margin, grow)


def figure_row(*titles_and_figures: tuple[Line, Line]) -> QBoxLayout:
    """Large figures side by side, each under its title, with equal room for each."""
    box = row(gap=16)
    for title, figure in titles_and_figures:
        box.addLayout(column(title, figure, gap=0), 1)
    return box


def _fill(box: QBoxLayout, parts: Iterable[Part], gap: int, margin: int, grow: Part) -> QBoxLayout:
    box.setSpacing(gap)
    box.setContentsMargins(margin, margin, margin, margin)
    for part in parts:
        if part is STRETCH:
            box.addStretch(1)
        elif isinstance(part, QLayout):
            box.addLayout(part, int(part is grow))
        else:
            box.addWidget(part, int(part is grow))
    return box


def holding(layout: QLayout, look: str = "clear") -> QFrame:
    frame = QFrame()
    frame.setProperty("look", look)
    frame.setLayout(layout)
    return frame


def scrolling(layout: QLayout) -> QScrollArea:
    area = QScrollArea()
    area.setFrameShape(QFrame.Shape.NoFrame)
    area.setWidgetResizable(True)
    area.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
    area.setWidget(holding(layout))
    return area
