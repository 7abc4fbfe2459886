"""The rig's state at a glance, and the way to switch every heater off."""

from PyQt6.QtCore import Qt
from PyQt6.QtGui import QKeySequence, QShortcut

from rigctl.common import formatting
from rigctl.gui import formats
from rigctl.gui.data.session import Session
from rigctl.gui.view import View
from rigctl.gui.widgets.parts import Line, button, column, label, row, set_look
from rigctl.gui.window_settings import Settings
from rigctl.protocol import messages as m
from rigctl.protocol.replies import Status

OFF_KEY = "F12"

_STATES = {
    "idle": ("IDLE", "plain"),
    "manual": ("MANUAL", "accent"),
    "running": ("RUNNING", "good"),
    "paused": ("PAUSED", "warning"),
    "prompt": ("WAITING FOR YOU", "warning"),
    "tripped": ("TRIPPED", "danger"),
    "reconnecting": ("NO DAQ", "danger"),
    "stopped": ("SAVING", "plain"),
    "live": ("CONNECTING", "plain"),
    "lost": ("ENGINE LOST", "danger"),
    "interrupted": ("INTERRUPTED", "danger"),
    "finished": ("FINISHED", "plain"),
}


class Header(View):
    """The bar at the top: the rig's state, the recording, and the all-heaters-off button."""

    def __init__(self, session: Session, settings: Settings) -> None:
        super().__init__(session, settings)
        self.setProperty("look", "card")
        self.state = label()
        self.simulated = label("SIMULATED")
        self.simulated.setProperty("pill", "outline")
        self._elapsed = label(look="title")
        self.recording, self._file = Line(), Line(look="muted")
        self.off = button(f"ALL HEATERS OFF  ({OFF_KEY})", self._switch_off, "off")
        self.off.setFocusPolicy(Qt.FocusPolicy.NoFocus)  # a half-typed value keeps the keyboard
        self._shortcut = QShortcut(QKeySequence(OFF_KEY), self)
        self._shortcut.setContext(Qt.ShortcutContext.ApplicationShortcut)
        self._shortcut.activated.connect(self.off.click)
        for line in (self.recording, self._file):
            line.setAlignment(Qt.AlignmentFlag.AlignRight)
        record = column(self.recording, self._file, gap=1)
        name = Line(session.heading.name, "title")
        name.setMaximumWidth(260)
        parts = name, self.state, self.simulated, self._elapsed, record, self.off
        box = row(*parts, gap=14, grow=record)
        box.setContentsMargins(14, 6, 6, 6)
        self.setLayout(box)
        self.simulated.setVisible(session.heading.simulated)

    def refresh(self) -> None:
        session, status = self.session, self.session.status
        text, tone = _STATES[status.state if status else session.link]
        self.state.setText(text + ", WILL RETRY" * bool(status and status.retries_by_itself))
        set_look(self.state, tone, "pill")
        self._elapsed.setText(formats.elapsed(status.time_s if status else session.history.end_s))
        self.off.setEnabled(session.link in ("live", "lost"))
        self._file.setText(str(session.path))
        text, look = self._recording(status)
        self.recording.setText(text)
        set_look(self.recording, look)

    def _recording(self, status: Status | None) -> tuple[str, str]:
        if status is None:
            texts = {"finished": "Saved", "interrupted": "Not recording", "lost": "No answer"}
            return texts.get(self.session.link, ""), "heading"
        record = status.recording
        sizes = f"{formatting.size(record.size_bytes)}, {formatting.size(record.free_bytes)} free"
        if record.problem:
            waiting = formatting.duration(record.queued_s)
            return f"WRITER STALLED: {waiting} of data waits in memory · {sizes}", "danger"
        return f"● Recording · {sizes}", "heading"

    def _switch_off(self) -> None:
        self.session.send(m.Order(command="off"))
