"""One run on the screen: readouts on the left, tabs in the middle, controls on the right."""

from PyQt6.QtCore import QByteArray, QTimer
from PyQt6.QtWidgets import QLineEdit, QSplitter, QTabWidget, QWidget

from rigctl.gui.data.live import LiveSession
from rigctl.gui.data.session import Session
from rigctl.gui.panels.banner import Banner
from rigctl.gui.panels.header import Header
from rigctl.gui.panels.manual import HeaterCard, LoopCard
from rigctl.gui.panels.progress import ProgressCard
from rigctl.gui.panels.readouts import Readouts
from rigctl.gui.tabs import TABS
from rigctl.gui.view import View
from rigctl.gui.widgets.parts import STRETCH, column, holding, label, scrolling
from rigctl.gui.window_settings import Settings
from rigctl.protocol import messages as m

_REFRESH_MS = 200
_LONGEST_NOTE = 20_000


class Dashboard(QWidget):
    """The widget that shows one run: header, readouts, tabs and controls."""

    def __init__(self, session: Session, settings: Settings) -> None:
        super().__init__()
        session.setParent(self)  # type: ignore[arg-type]
        self.session = session
        self._settings = settings
        self.header, self.banner = Header(session, settings), Banner(session, settings)
        self.readouts = Readouts(session, settings)
        self.tabs = QTabWidget()
        for kind in TABS:
            if kind.suits(session):
                self.tabs.addTab(kind(session, settings), kind.title)
        self.note = QLineEdit()
        self._splitter = QSplitter()
        self._splitter.setHandleWidth(6)
        self._splitter.setChildrenCollapsible(False)
        self._splitter.addWidget(self.readouts)
        self._splitter.addWidget(self.tabs)
        self._splitter.setStretchFactor(1, 1)
        if isinstance(session, LiveSession):
            self._splitter.addWidget(self._controls())
        self._splitter.setSizes([280, 800, 250])
        self._layout_key = f"dashboard/widths{self._splitter.count()}"
        self._splitter.restoreState(settings.get(self._layout_key, QByteArray()))
        box = column(self.header, self.banner, self._splitter, grow=self._splitter)
        box.setContentsMargins(8, 2, 8, 0)
        self.setLayout(box)
        self._views = self.findChildren(View)
        self.show_tab(settings.get("dashboard/tab", ""))
        self.tabs.currentChanged.connect(self.refresh)
        session.relinked.connect(self.refresh)
        self._timer = QTimer(self)
        self._timer.timeout.connect(self.refresh)
        self._timer.start(_REFRESH_MS)
        session.start()
        self.refresh()

    def show_tab(self, title: str) -> QWidget | None:
        for index in range(self.tabs.count()):
            if self.tabs.tabText(index) == title:
                self.tabs.setCurrentIndex(index)
        return self.tabs.currentWidget()

    def refresh(self) -> None:
        self.note.setEnabled(self.session.status is not None)
        self.readouts.setHidden(isinstance(self.tabs.currentWidget(), Readouts))
        for view in self._views:
            if view is self.banner or view.isVisibleTo(self):  # type: ignore[arg-type]
                view.refresh()

    def shut(self) -> None:
        self._timer.stop()
        self.session.close()
        for view in self._views:
            view.remember()
        self._settings.set(self._layout_key, self._splitter.saveState())
        self._settings.set("dashboard/tab", self.tabs.tabText(self.tabs.currentIndex()))

    def _controls(self) -> QWidget:
        session, settings, rig = self.session, self._settings, self.session.require_rig()
        cards: list[QWidget] = [ProgressCard(session, settings)]
        cards += [LoopCard(session, settings, name) for name in rig.file.loop]
        if rig.supply_of:
            cards.append(HeaterCard(session, settings))
        self.note.setPlaceholderText("Type, then press Enter")
        self.note.setMaxLength(_LONGEST_NOTE)
        self.note.returnPressed.connect(self._add_note)
        cards.append(holding(column(label("Note", "heading"), self.note, margin=10, gap=5), "card"))
        area = scrolling(column(*cards, STRETCH))
        area.setMinimumWidth(250)
        return area

    def _add_note(self) -> None:
        def answered(is_saved: bool) -> None:
            if is_saved:
                self.session.tell("The note is in the run.")
            else:
                self.note.setText(f"{text} {self.note.text()}".strip())

        if text := self.note.text().strip():
            self.note.clear()
            self.session.send(m.Note(text=text), answered)
