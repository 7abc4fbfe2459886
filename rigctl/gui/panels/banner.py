"""What needs the operator now: alarms, a prompt, or an engine that has gone."""

from functools import partial

from rigctl.gui import formats
from rigctl.gui.data.live import LiveSession
from rigctl.gui.data.session import Session
from rigctl.gui.signals import Signal
from rigctl.gui.view import View
from rigctl.gui.widgets.parts import button, label, row, set_look, set_tip
from rigctl.gui.window_settings import Settings
from rigctl.protocol import messages as m
from rigctl.protocol.replies import Alarm
from rigctl.store.moved_runs import locate_run

_MOST_LINES = 3
_LOST = "The engine does not answer, so nothing here is current. Trying to reconnect."
_DIED = "The engine has gone: nothing is recorded or controlled. Check that the heaters are off."
_INTERRUPTED = "This run has not been sealed. Its data is safe."
_VANISHED = "This run has not been sealed, and its journal has vanished."


class Banner(View):
    """The strip across the top of the dashboard."""

    recovery_asked = Signal()
    resumption_asked = Signal()

    def __init__(self, session: Session, settings: Settings) -> None:
        super().__init__(session, settings)
        self.text = label(wrap=True)
        self.acknowledge = button("Acknowledge", partial(session.send, m.Order(command="ack")))
        self.proceed = button("Continue", partial(session.send, m.Order(command="continue")))
        self.recover = button("Recover", self.recovery_asked.emit, tip="Seal it into an HDF5 file")
        self.resume = button("Resume", self.resumption_asked.emit, tip="Carry its campaign on")
        buttons = self.acknowledge, self.proceed, self.recover, self.resume
        box = row(self.text, *buttons, grow=self.text)
        box.setContentsMargins(14, 6, 8, 6)
        self.setLayout(box)

    def refresh(self) -> None:
        session, status = self.session, self.session.status
        alarms = sorted(status.alarms if status else (), key=lambda a: (a.level, a.acknowledged))
        prompt = status.campaign.prompt if status and status.campaign else ""
        lines = [_describe(alarm) for alarm in alarms]
        tone = "accent" if not alarms else "danger" if alarms[0].level == "trip" else "warning"
        if prompt:
            lines.insert(0, prompt)
        if session.link == "lost":
            lines, tone = [_LOST], "danger"
        elif session.link == "interrupted":
            was_live = isinstance(session, LiveSession)
            lines, tone = ([_DIED], "danger") if was_live else ([_INTERRUPTED], "warning")
            if not session.path.exists() and not locate_run(session.path).exists():
                lines, tone = [_DIED] * was_live + [_VANISHED], "danger"
        more = [f"and {len(lines) - _MOST_LINES} more: see Events"] * (len(lines) > _MOST_LINES)
        self.text.setText("\n".join([line[:400] for line in lines[:_MOST_LINES]] + more))
        set_tip(self.text, "\n".join(lines))
        set_look(self, tone, "banner")
        self.acknowledge.setVisible(any(not alarm.acknowledged for alarm in alarms))
        self.proceed.setVisible(bool(prompt))
        for each in (self.recover, self.resume):
            each.setVisible(session.link == "interrupted")
        self.setVisible(bool(lines))


def _describe(alarm: Alarm) -> str:
    state = " (acknowledged)" if alarm.acknowledged else "" if alarm.active else " (now over)"
    return f"{alarm.level.upper()} at {formats.elapsed(alarm.since_s)}{state}: {alarm.text}"
