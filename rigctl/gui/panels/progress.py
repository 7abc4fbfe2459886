"""The running campaign: how far it has got, and the ways to steer it."""

from functools import partial

from PyQt6.QtWidgets import QProgressBar

from rigctl.common import formatting
from rigctl.gui.data.session import Session
from rigctl.gui.view import View
from rigctl.gui.widgets.dialogs import ask
from rigctl.gui.widgets.parts import Line, button, column, label, row
from rigctl.gui.window_settings import Settings
from rigctl.protocol import messages as m

_BAR_STEPS = 1000


class ProgressCard(View):
    """The campaign's progress bar and buttons."""

    def __init__(self, session: Session, settings: Settings) -> None:
        super().__init__(session, settings)
        self.setProperty("look", "card")
        self.name, self.detail = Line(look="heading"), label(look="muted", wrap=True)
        self.bar = QProgressBar()
        self.bar.setRange(0, _BAR_STEPS)
        self.bar.setTextVisible(False)
        self.pause = button("Pause", self._pause, tip="Stop the step's clock. The heaters stay on.")
        self.skip = button(
            "Skip", partial(session.send, m.Order(command="skip")), tip="Go on to the next step"
        )
        self.stop = button("Stop", self._ask_to_stop)
        buttons = row(self.pause, self.skip, self.stop)
        self.setLayout(column(self.name, self.bar, self.detail, buttons, margin=10))

    def refresh(self) -> None:
        status = self.session.status
        campaign = status.campaign if status else None
        for each in (self.pause, self.skip, self.stop):
            each.setEnabled(campaign is not None)
        self.pause.setText("Continue" if self._is_held() else "Pause")
        if status is None or campaign is None:
            self.name.setText("No campaign" if status else "Campaign")
            self.detail.setText("Start one in the Campaign tab." if status else "No engine")
            self.bar.setValue(0)
            if status and status.retry:
                self.name.setText(f"Cut short: {status.retry}")
                by_itself = "It will heat again by itself.\nAcknowledge to prevent that."
                by_hand = "`rigctl retry` carries it on."
                self.detail.setText(by_itself if status.retries_by_itself else by_hand)
            return
        self.name.setText(f"{campaign.name}: step {campaign.point + 1} of {campaign.points}")
        total_s = campaign.done_s + campaign.left_s
        self.bar.setValue(round(_BAR_STEPS * campaign.done_s / total_s) if total_s else 0)
        left = f" · {formatting.duration(campaign.left_s)} left in all" if campaign.left_s else ""
        doing = campaign.kind.capitalize() + left
        lines = [f"Waiting until {campaign.waiting_for}" if campaign.waiting_for else doing]
        if queue := status.queue:
            more = f" and {len(queue) - 3} more" * (len(queue) > 3)
            lines.append(f"Next: {', '.join(queue[:3])}{more}")
        self.detail.setText("\n".join(lines))

    def _is_held(self) -> bool:
        status = self.session.status
        return status is not None and status.state in ("paused", "prompt")

    def _pause(self) -> None:
        self.session.send(m.Order(command="continue" if self._is_held() else "pause"))

    def _ask_to_stop(self) -> None:
        stop = partial(self.session.send, m.Order(command="abort"))
        detail = "The heaters go off, and queued campaigns are dropped. Recording goes on."
        ask(self, "Stop the campaign?", detail, {"Stop the campaign": stop})
