"""The main window: the start page or one run, and the ways from one to another."""

from collections.abc import Callable
from functools import partial
from pathlib import Path

from PyQt6.QtCore import QByteArray, QPoint, QSize, Qt, QTimer
from PyQt6.QtGui import QAction, QActionGroup, QCloseEvent, QKeySequence
from PyQt6.QtWidgets import QMainWindow, QMenu, QMenuBar, QStatusBar, QWidget

from rigctl.client.recovery import resuming_launch
from rigctl.gui import formats, theme
from rigctl.gui.dashboard import Dashboard
from rigctl.gui.data import starting
from rigctl.gui.data.live import LiveSession, ask_heading
from rigctl.gui.data.session import Heading, Session, read_heading
from rigctl.gui.welcome import Welcome
from rigctl.gui.widgets.dialogs import RUN_FILES, ask, ask_file
from rigctl.gui.widgets.parts import Line, set_look
from rigctl.gui.window_settings import Settings
from rigctl.gui.worker_threads import BackgroundTasks
from rigctl.protocol import messages as m
from rigctl.protocol.endpoints import Endpoint
from rigctl.protocol.launch import Launch

_MESSAGE_MS = 8000
_USUAL_SIZE = QSize(1366, 700)


class Window(QMainWindow):
    """A top-level window, with its menus and status bar."""

    def __init__(self, folder: Path) -> None:
        super().__init__()
        self.settings = Settings()
        self.dashboard: Dashboard | None = None
        self.disposable: Endpoint | None = None
        """An engine that the window may close on without asking, as the demo's."""
        self._folder = folder
        self._is_closed = self._is_leaving = self._is_starting = self._closes_when_saved = False
        self._tasks = BackgroundTasks(self)
        self._tasks.failed.connect(self._fail)
        self.message = Line()
        self.message.setContentsMargins(8, 0, 0, 0)
        self._message_timer = QTimer(self)
        self._message_timer.setSingleShot(True)
        self._message_timer.timeout.connect(self.message.clear)
        bar = QStatusBar()
        bar.addWidget(self.message, 1)
        self.setStatusBar(bar)
        self.commands: dict[str, QAction] = {}
        self._make_menus()
        self.set_theme(self.settings.get("window/theme", "dark"))
        self.setWindowTitle("rigctl")
        room = screen.availableSize() * 0.85 if (screen := self.screen()) else _USUAL_SIZE
        self.resize(room.expandedTo(_USUAL_SIZE))
        self.restoreGeometry(self.settings.get("window/geometry", QByteArray()))

    @property
    def is_live(self) -> bool:
        return self.dashboard is not None and self.dashboard.session.link in ("live", "lost")

    def welcome(self) -> None:
        page = Welcome(self._folder, self.settings, self._tasks)
        page.launch_asked.connect(self.launch)
        page.attachment_asked.connect(self.attach)
        page.run_asked.connect(self._ask_run)
        page.journal_asked.connect(self.open_run)
        self._put(page, "rigctl")

    def launch(self, launch: Launch) -> None:
        def start() -> None:
            if not self._is_starting:  # a double click is one engine
                self._is_starting = True
                self.say("Starting the engine…")
                self._tasks.run(partial(starting.start_confirmed, launch), self.attach)

        def confirm(statements: list[str]) -> None:
            detail = "\n".join(f"{statement}." for statement in statements)
            if launch.resume:
                detail = f"It carries on from the step that it had reached. This heats.\n{detail}"
                ask(self, "Resume the campaign?", detail.strip(), {"Resume": start})
            elif statements:
                detail += "\nrigctl cannot read this back. If it is wrong, so are the temperatures."
                ask(self, "Check the instruments", detail, {"That is so: start": start})
            else:
                start()

        self._tasks.run(partial(starting.statements_for, launch), confirm)

    def attach(self, endpoint: Endpoint) -> None:
        def show(heading: Heading) -> None:
            shown = self.dashboard.session if self.dashboard else None
            if isinstance(shown, LiveSession) and shown.endpoint == endpoint:
                return
            session = LiveSession(heading, endpoint)
            session.succeeded.connect(self.attach)
            self._show(session)

        self._tasks.run(partial(ask_heading, endpoint), show)

    def open_run(self, path: Path) -> None:
        """A live run keeps this window, and the other gets one of its own."""

        def show(heading: Heading) -> None:
            window = self._beside() if self.is_live else self
            window._show(Session(heading))

        def route(endpoint: Endpoint | None) -> None:
            if endpoint:
                self.attach(endpoint)
            else:
                self._tasks.run(partial(read_heading, path), show)

        self._tasks.run(partial(starting.engine_writing, path), route)

    def set_theme(self, name: str) -> None:
        name = name if name in theme.THEMES else "dark"
        theme.apply(name)
        self.settings.set("window/theme", name)
        self.commands[f"{name.capitalize()} theme"].setChecked(True)

    def say(self, text: str, is_failure: bool = False) -> None:
        """Good news goes after a while, since it may no longer be true."""
        self.message.setText(formats.sentence(text))
        set_look(self.message, "danger" if is_failure else "muted")
        self._message_timer.stop()
        if not is_failure:
            self._message_timer.start(_MESSAGE_MS)

    def leave(self) -> None:
        """Close without asking. An engine carries on."""
        self._is_leaving = True
        self.close()

    def closeEvent(self, event: QCloseEvent | None) -> None:
        session = self.dashboard.session if self.dashboard else None
        matters = isinstance(session, LiveSession) and session.endpoint != self.disposable
        if event and self.is_live and matters and not self._is_leaving:
            event.ignore()
            detail = (
                "Left running, the rig goes on heating and recording, and rigctl gui brings this "
                "window back. Stopping switches the heaters off and saves the file."
            )
            answers = {"Leave it running": self.leave, "Stop and save": self._stop_and_close}
            ask(self, "The run is still going", detail, answers)
            return
        self._is_closed = True
        for other in self.findChildren(Window):
            other.leave()
        self._shut()
        self.settings.set("window/geometry", self.saveGeometry())
        self.settings.save()

    def _show(self, session: Session) -> None:
        if self._is_closed:
            return
        self._shut()  # first, so that the next dashboard finds the layout of this one
        session.said.connect(self.say)
        session.relinked.connect(self._follow_link)
        dashboard = Dashboard(session, self.settings)
        dashboard.banner.recovery_asked.connect(partial(self._recover, session))
        dashboard.banner.resumption_asked.connect(partial(self._resume, session))
        mark = " (simulated)" * session.heading.simulated
        self._put(dashboard, f"{session.heading.name}{mark} – rigctl")

    def _put(self, page: QWidget, title: str) -> None:
        self._shut()
        self._is_starting = self._closes_when_saved = False
        self.dashboard = page if isinstance(page, Dashboard) else None
        self.setCentralWidget(page)
        self.setWindowTitle(title)
        self.say("")
        self._follow_link()

    def _shut(self) -> None:
        if self.dashboard:
            self.dashboard.shut()
            self.dashboard = None

    def _fail(self, reason: str) -> None:
        self._is_starting = False
        if self.centralWidget() is None and not self._is_closed:
            self.welcome()
        self.say(reason, is_failure=True)

    def _follow_link(self) -> None:
        self.commands["Start page"].setEnabled(not self.is_live)
        for name in ("Null the thermometers", "Stop the run…"):
            self.commands[name].setEnabled(self.is_live)
        session = self.dashboard.session if self.dashboard else None
        if session and session.link == "finished" and self._closes_when_saved:
            self.close()

    def _beside(self) -> "Window":
        window = Window(self._folder)
        window.setParent(self, window.windowFlags())
        window.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        window.move(self.pos() + QPoint(40, 90))  # clear of "all heaters off"
        window.show()
        return window

    def _recover(self, session: Session) -> None:
        self.say("Sealing the run…")
        self._tasks.run(partial(starting.recover, session.path), self.open_run)

    def _resume(self, session: Session) -> None:
        self._tasks.run(partial(resuming_launch, session.path), self.launch)

    def _send(self, request: m.Request) -> None:
        if self.dashboard:
            self.dashboard.session.send(request)

    def _null(self) -> None:
        self._send(m.Null())
        self.say("Nulling takes a minute or more. Its result will be under Events.")

    def _stop(self) -> None:
        self._send(m.Order(command="stop"))

    def _stop_and_close(self) -> None:
        self._closes_when_saved = True
        self._stop()
        self._follow_link()

    def _ask_to_stop(self) -> None:
        detail = "The heaters go off, recording ends, and the file is saved."
        ask(self, "Stop the run?", detail, {"Stop and save": self._stop})

    def _ask_run(self) -> None:
        ask_file(self, "Open a run", RUN_FILES, self._folder, self.open_run)

    def _toggle_full_screen(self) -> None:
        self.setWindowState(self.windowState() ^ Qt.WindowState.WindowFullScreen)

    def _make_menus(self) -> None:
        bar, run, view = QMenuBar(), QMenu("&Run", self), QMenu("&View", self)

        def add(menu: QMenu, text: str, act: Callable[[], object], key: str = "") -> QAction:
            action = self.commands[text] = QAction(text, self)
            action.setShortcut(QKeySequence(key))
            action.triggered.connect(lambda: act())
            menu.addAction(action)
            return action

        add(run, "Start page", self.welcome, "Ctrl+N")
        add(run, "Open a run…", self._ask_run, "Ctrl+O")
        add(run, "Null the thermometers", self._null)
        add(run, "Stop the run…", self._ask_to_stop)
        run.addSeparator()
        add(run, "Close", self.close, "Ctrl+Q")
        themes = QActionGroup(self)
        for name in theme.THEMES:
            action = add(view, f"{name.capitalize()} theme", partial(self.set_theme, name))
            action.setCheckable(True)
            themes.addAction(action)
        view.addSeparator()
        # Not the usual F11, which is one slip of the finger from "all heaters off".
        add(view, "Full screen", self._toggle_full_screen, "Ctrl+Shift+F")
        bar.addMenu(run)
        bar.addMenu(view)
        self.setMenuBar(bar)
