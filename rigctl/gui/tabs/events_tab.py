"""The run's events, the newest first."""

from PyQt6.QtCore import QAbstractTableModel, QModelIndex, Qt
from PyQt6.QtGui import QColor
from PyQt6.QtWidgets import QAbstractItemView, QTableView

from rigctl.common.events import Event
from rigctl.gui import formats, theme
from rigctl.gui.data.session import Session
from rigctl.gui.view import View
from rigctl.gui.widgets.parts import column, label
from rigctl.gui.window_settings import Settings

_COLUMNS_PX = {"Elapsed": 76, "Clock": 124, "Kind": 104, "What happened": 200}
_TOP = QModelIndex()
_Role = Qt.ItemDataRole


class _Events(QAbstractTableModel):
    """The Qt table model of a run's events."""

    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self._start = session.heading.start
        self.events: list[Event] = []

    def show(self, events: list[Event]) -> None:
        added = len(events) - len(self.events)
        if added > 0 and events[: len(self.events)] == self.events:  # the selection then stays
            self.beginInsertRows(_TOP, 0, added - 1)
            self.events = events
            self.endInsertRows()
        elif events != self.events:
            self.beginResetModel()
            self.events = events
            self.endResetModel()

    def rowCount(self, parent: QModelIndex = _TOP) -> int:
        return 0 if parent.isValid() else len(self.events)

    def columnCount(self, parent: QModelIndex = _TOP) -> int:
        return len(_COLUMNS_PX)

    def headerData(self, section: int, orientation: Qt.Orientation, role: int = 0) -> object:
        is_title = role == _Role.DisplayRole and orientation == Qt.Orientation.Horizontal
        return list(_COLUMNS_PX)[section] if is_title else None

    def data(self, index: QModelIndex, role: int = 0) -> object:
        event = self.events[-1 - index.row()]
        if role == _Role.ForegroundRole and event.kind in theme.EVENT_TONES:
            return QColor(getattr(theme.current(), theme.EVENT_TONES[event.kind]))
        if role != _Role.DisplayRole:
            return None
        clock = f"{formats.local(self._start, event.time_s):%d %b %H:%M:%S}" if self._start else ""
        text = " ".join(event.text[:500].split())
        return (formats.elapsed(event.time_s), clock, event.kind, text)[index.column()]


class EventLog(View):
    """The tab that lists a run's events."""

    title = "Events"

    def __init__(self, session: Session, settings: Settings) -> None:
        super().__init__(session, settings)
        self._model = _Events(session)
        self._shown: list[Event] | None = None
        self.table = table = QTableView()
        table.setModel(self._model)
        table.setShowGrid(False)
        table.setWordWrap(False)
        table.setAlternatingRowColors(True)
        table.setSelectionBehavior(QAbstractItemView.SelectionBehavior.SelectRows)
        table.setSelectionMode(QAbstractItemView.SelectionMode.SingleSelection)
        across, down, selection = (
            table.horizontalHeader(),
            table.verticalHeader(),
            table.selectionModel(),
        )
        assert across is not None and down is not None and selection is not None
        down.hide()
        down.setDefaultSectionSize(24)
        across.setStretchLastSection(True)
        across.setHighlightSections(False)
        across.setDefaultAlignment(Qt.AlignmentFlag.AlignLeft)
        for number, width_px in enumerate(_COLUMNS_PX.values()):
            table.setColumnWidth(number, width_px)
        self.whole = label("Choose a line to read all of it.", "muted", wrap=True)
        self.whole.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
        self.whole.setMaximumHeight(120)
        selection.currentRowChanged.connect(self._show_whole)
        self.setLayout(column(table, self.whole, margin=8, grow=table))

    def refresh(self) -> None:
        if self._shown is not self.session.events:
            self._shown = self.session.events
            self._model.show(self._shown)

    def _show_whole(self, index: QModelIndex) -> None:
        if index.isValid():
            self.whole.setText(self._model.events[-1 - index.row()].text)
