"""The two themes. What paints itself asks `current()` each time."""

from dataclasses import asdict, dataclass

from PyQt6.QtGui import QColor, QFont, QPalette
from PyQt6.QtWidgets import QApplication

# Matplotlib's "petroff10", which is designed to stay distinct with colour-blindness.
_TRACES = (
    *("#3f90da", "#ffa90e", "#bd1f01", "#94a4a2", "#832db6"),
    *("#a96b59", "#e76300", "#b9ac70", "#717581", "#92dadd"),
)
EVENT_TONES = {
    **dict.fromkeys(("trip", "error"), "danger"),
    **dict.fromkeys(("alarm", "gap"), "warning"),
    "note": "accent",
}
"""The kinds of event that stand out, and the colour of the theme for each."""


@dataclass(frozen=True)
class Theme:
    """A set of colours for the dashboard."""

    window: str
    card: str
    field: str
    line: str
    text: str
    muted: str
    accent: str
    good: str
    warning: str
    danger: str
    on_colour: str
    """For text on any of the four above."""


THEMES = {
    "dark": Theme(
        *("#12161c", "#1b212a", "#262e3a", "#343e4c", "#e8ecf1", "#97a3b3"),
        *("#5aa9f0", "#4cc9a4", "#f5b53f", "#ff7a6b", "#10141a"),
    ),
    "light": Theme(
        *("#e9edf2", "#ffffff", "#f3f5f8", "#c9d1db", "#18202b", "#586576"),
        *("#1668b8", "#0b7a5c", "#946000", "#c22a1b", "#ffffff"),
    ),
}

_STYLE = """
QWidget {{ font-size: 12px; }}
QToolTip {{ color: {text}; background: {field}; border: 1px solid {line}; }}
QFrame[look="card"] {{ background: {card}; border-radius: 6px; }}
QScrollArea, QScrollArea > QWidget > QWidget[look="clear"] {{ background: transparent; }}
QLabel[look="title"] {{ font-size: 19px; font-weight: bold; }}
QLabel[look="figure"] {{ font-size: 24px; font-weight: bold; }}
QLabel[look="heading"] {{ font-weight: bold; }}
QLabel[look="muted"] {{ color: {muted}; }}
QLabel[look="readout"] {{ background: {field}; border: 1px solid {line}; padding: 5px; }}
QLabel[look="warning"] {{ color: {warning}; font-weight: bold; }}
QLabel[look="danger"] {{ color: {danger}; font-weight: bold; }}
QLabel[pill] {{ border-radius: 5px; padding: 6px 12px; font-size: 16px; font-weight: bold;
    color: {on_colour}; }}
QLabel[pill="plain"] {{ background: {line}; color: {text}; }}
QLabel[pill="outline"] {{ border: 2px dashed {warning}; color: {warning}; padding: 4px 10px; }}
QLabel[pill="accent"] {{ background: {accent}; }}
QLabel[pill="good"] {{ background: {good}; }}
QLabel[pill="warning"], QFrame[banner="warning"] {{ background: {warning}; }}
QLabel[pill="danger"], QFrame[banner="danger"] {{ background: {danger}; }}
QFrame[banner="accent"] {{ background: {accent}; }}
Banner {{ border-radius: 6px; }}
Banner QLabel {{ color: {on_colour}; font-size: 14px; font-weight: bold; }}
QPushButton {{ background: {field}; border: 1px solid {line}; border-radius: 4px;
    padding: 4px 9px; }}
QPushButton:hover, QPushButton:focus {{ border-color: {accent}; }}
QPushButton:pressed {{ background: {line}; }}
QPushButton:checked {{ border-color: {accent}; color: {accent}; }}
QPushButton[look="primary"] {{ background: {accent}; border-color: {accent}; color: {on_colour};
    font-weight: bold; }}
QPushButton[look="primary"]:focus {{ border-color: {text}; }}
QPushButton[look="off"] {{ background: #c8281a; border: 2px solid #8f170c; color: white;
    font-size: 15px; font-weight: bold; padding: 8px 16px; border-radius: 6px; }}
QPushButton[look="off"]:hover {{ background: #e03222; }}
QPushButton[look="off"]:pressed {{ background: #8f170c; }}
QPushButton[look="chip"] {{ background: transparent; border-color: transparent; color: {muted};
    padding: 1px 3px; }}
QPushButton[look="chip"]:checked {{ color: {text}; }}
QPushButton[look="chip"]:hover {{ border-color: {line}; }}
QPushButton[look="small"] {{ padding: 1px 7px; }}
QPushButton:disabled, QPushButton[look]:disabled {{ background: transparent; color: {faint};
    border-color: {line}; }}
QLineEdit {{ background: {field}; border: 1px solid {line}; border-radius: 4px; padding: 3px; }}
QLineEdit:focus {{ border-color: {accent}; }}
QLineEdit:disabled {{ background: transparent; }}
QLineEdit[look="edited"] {{ border-color: {warning}; }}
QLineEdit[look="wrong"] {{ border-color: {danger}; color: {danger}; }}
QComboBox {{ background: {field}; border: 1px solid {line}; border-radius: 4px; padding: 3px 6px;
    combobox-popup: 0; }}
QComboBox:hover, QComboBox:focus {{ border-color: {accent}; }}
QComboBox::drop-down {{ border: none; width: 18px; }}
QCheckBox::indicator {{ width: 10px; height: 10px; border: 2px solid {muted};
    border-radius: 3px; }}
QCheckBox::indicator:checked {{ background: {accent}; border-color: {accent}; }}
QCheckBox::indicator:disabled {{ border-color: {line}; }}
QProgressBar {{ background: {line}; border: none; border-radius: 3px; max-height: 6px; }}
QProgressBar::chunk {{ background: {accent}; border-radius: 3px; }}
QTabWidget::pane {{ background: {card}; border-radius: 6px; }}
QTabBar::tab {{ padding: 6px 11px; color: {muted}; border-bottom: 2px solid transparent; }}
QTabBar::tab:hover {{ color: {text}; }}
QTabBar::tab:selected {{ color: {text}; border-color: {accent}; }}
QSplitter::handle {{ background: transparent; }}
QSplitter::handle:hover {{ background: {line}; }}
QAbstractItemView {{ border: none; }}
QListWidget {{ background: {field}; border-radius: 4px; }}
QListWidget::item {{ padding: 4px; }}
QListWidget::item:selected {{ background: {accent}; color: {on_colour}; }}
QHeaderView::section {{ background: {card}; color: {muted}; border: none;
    border-bottom: 1px solid {line}; padding: 4px; }}
QScrollBar:vertical {{ background: transparent; width: 9px; }}
QScrollBar::handle:vertical {{ background: {line}; border-radius: 4px; min-height: 24px; }}
QScrollBar::add-line:vertical, QScrollBar::sub-line:vertical {{ height: 0; }}
QScrollBar::add-page:vertical, QScrollBar::sub-page:vertical {{ background: transparent; }}
QMenuBar, QStatusBar {{ background: {window}; }}
QMenuBar::item:selected {{ background: {line}; }}
QStatusBar::item {{ border: none; }}
"""

_current = THEMES["dark"]


def current() -> Theme:
    return _current


def trace_colour(number: int) -> QColor:
    return QColor(_TRACES[number % len(_TRACES)])


def faded(colour: str | QColor, opacity: float) -> QColor:
    result = QColor(colour)
    result.setAlphaF(opacity)
    return result


def font(size_px: float, *, bold: bool = False) -> QFont:
    result = QApplication.font()
    result.setPixelSize(max(round(size_px), 1))
    result.setBold(bold)
    return result


def apply(name: str) -> None:
    global _current
    _current = theme = THEMES[name]
    application: object = QApplication.instance()
    assert isinstance(application, QApplication)
    faint = faded(theme.muted, 0.6)
    style = _STYLE.format(**asdict(theme), faint=faint.name(QColor.NameFormat.HexArgb))
    if application.styleSheet() == style:
        return
    role = QPalette.ColorRole
    palette = QPalette(QColor(theme.field), QColor(theme.window))
    for text in (role.WindowText, role.Text, role.ButtonText):
        palette.setColor(text, QColor(theme.text))
        palette.setColor(QPalette.ColorGroup.Disabled, text, faint)
    for part, colour in (
        (role.Base, theme.card),
        (role.AlternateBase, theme.field),
        (role.Highlight, theme.accent),
        (role.HighlightedText, theme.on_colour),
        (role.PlaceholderText, theme.muted),
    ):
        palette.setColor(part, QColor(colour))
    application.setStyleSheet("")
    application.setStyle("Fusion")
    application.setPalette(palette)
    application.setStyleSheet(style)
