"""Choose or build a campaign, see what it would do, and start it."""

import html
from functools import partial
from pathlib import Path

import numpy as np
import pyqtgraph as pg
from PyQt6.QtCore import Qt, QTimer
from PyQt6.QtGui import QShowEvent
from PyQt6.QtWidgets import QListWidget, QListWidgetItem, QStackedWidget

from rigctl.common import formatting
from rigctl.common.errors import InputError
from rigctl.gui import formats, theme
from rigctl.gui.charts.plot import Plot
from rigctl.gui.data.live import LiveSession
from rigctl.gui.data.previewing import Preview, preview, shipped_for
from rigctl.gui.data.saved_files import write_text
from rigctl.gui.data.session import Session
from rigctl.gui.tabs.campaign_forms import RampForm, StepForm, SweepForm
from rigctl.gui.view import View
from rigctl.gui.widgets.dialogs import ask_file, ask_to_save
from rigctl.gui.widgets.parts import (
    STRETCH,
    Line,
    button,
    column,
    holding,
    label,
    row,
    scrolling,
    set_look,
    toggle,
)
from rigctl.gui.window_settings import Settings
from rigctl.protocol import messages as m

_ORIGIN = Qt.ItemDataRole.UserRole
_TYPING_MS = 200
_MOST_DOTS = 40
_MOST_THICK_POINTS = 2000  # thick lines are slow to draw


class Campaigns(View):
    """The tab in which a campaign is chosen or built, previewed and started."""

    title = "Campaign"

    @classmethod
    def suits(cls, session: Session) -> bool:
        return isinstance(session, LiveSession)

    def __init__(self, session: Session, settings: Settings) -> None:
        super().__init__(session, settings)
        self._rig = rig = session.require_rig()
        self.preview: Preview | None = None
        """What is on the screen, and so exactly what Start sends."""
        self._edits = 0
        self._is_listed = self._is_sending = False
        self._typing = QTimer(self)
        self._typing.setSingleShot(True)
        self._typing.timeout.connect(self._prepare)
        self.files = QListWidget()
        self.files.currentRowChanged.connect(self._edited)
        self.forms: dict[str, StepForm] = {}
        if rig.supply_of:
            self.forms = {"Ramp": RampForm(rig, "my-ramp"), "Sweep": SweepForm(rig, "my-sweep")}
        self._pages = QStackedWidget()
        self._pages.addWidget(holding(column(self.files, button("Open a file…", self._ask_file))))
        for form in self.forms.values():
            form.changed.connect(self._edited)
            self._pages.addWidget(scrolling(column(form, STRETCH)))
        self.kinds = {
            name: toggle(name, partial(self._turn_to, name)) for name in ("Ready-made", *self.forms)
        }
        self.kinds["Ready-made"].setChecked(True)
        self._name, self.summary = Line(look="title"), label(wrap=True)
        self._description, self.problem = label(look="muted", wrap=True), label(wrap=True)
        self._plot = Plot("Time (h)", "Mean power a heater (W)")
        self._plot.add_legend()
        self.save = button("Save…", self._ask_to_save)
        self.queue = button("Queue", partial(self._send, queue=True), tip="Run it after the others")
        self.start = button("Start", partial(self._send, queue=False), "primary")
        self.start.setMinimumWidth(90)
        left = holding(column(row(*self.kinds.values(), gap=4), self._pages, gap=10))
        left.setFixedWidth(265)
        words = self._name, self._description, self.summary, self.problem
        right = column(
            *words, self._plot, row(self.save, STRETCH, self.queue, self.start), grow=self._plot
        )
        self.setLayout(row(left, right, margin=12, gap=18, grow=right))

    def choose_file(self, name_or_path: str) -> None:
        item = QListWidgetItem(Path(name_or_path).name)
        item.setData(_ORIGIN, name_or_path)
        self.files.addItem(item)
        self.files.setCurrentItem(item)

    def save_as(self, path: Path) -> None:
        if self.preview:
            self.session.tasks.run(
                partial(write_text, self.preview.source.text, path), self.session.tell
            )

    def refresh(self) -> None:
        status, is_ready = self.session.status, self.preview is not None and not self._is_sending
        self.save.setEnabled(self.preview is not None)
        self.start.setEnabled(
            is_ready and status is not None and status.state in ("idle", "manual")
        )
        self.queue.setEnabled(is_ready and status is not None and status.campaign is not None)

    def showEvent(self, event: QShowEvent | None) -> None:
        def offer(names: list[str]) -> None:
            for name in names:
                self.choose_file(name)
            self.files.setCurrentRow(names.index("ramp") if "ramp" in names else 0)

        if not self._is_listed:
            self._is_listed = True
            self.session.tasks.run(partial(shipped_for, self._rig), offer)

    def _turn_to(self, kind: str) -> None:
        for name, each in self.kinds.items():
            each.setChecked(name == kind)
        self._pages.setCurrentIndex(list(self.kinds).index(kind))
        self._edited()

    def _edited(self) -> None:
        self.preview = None
        self._edits += 1
        self._typing.start(_TYPING_MS)
        self.refresh()

    def _prepare(self) -> None:
        show = partial(self._show, self._edits)
        form = [None, *self.forms.values()][self._pages.currentIndex()]
        item = self.files.currentItem()
        try:
            if form is None and item is None:
                raise InputError("choose a campaign")
            wanted = form.source() if form else item.data(_ORIGIN) if item else ""
        except InputError as error:
            show(str(error))
            return
        self.session.tasks.run(partial(preview, wanted, self._rig), show, show)

    def _show(self, edits: int, result: Preview | str) -> None:
        if edits != self._edits:
            return
        self._plot.clear()
        self.preview = shown = None if isinstance(result, str) else result
        self._name.setText(shown.name if shown else "It cannot run")
        problems = self._warnings(result) if isinstance(result, Preview) else [result]
        texts = {
            self._description: shown.description if shown else "",
            self.summary: shown.summary if shown else "",
            self.problem: "\n".join(formats.sentence(each[:400]) for each in problems[:3]),
        }
        for widget, text in texts.items():
            widget.setText(text)
            widget.setVisible(bool(text))
        set_look(self.problem, "warning" if shown else "danger")
        if shown:
            self._draw(shown)
        self.refresh()

    def _warnings(self, shown: Preview) -> list[str]:
        status = self.session.status
        if status and shown.disk_bytes > status.recording.free_bytes:
            return [
                f"only {formatting.size(status.recording.free_bytes)} of disk is free",
                *shown.warnings,
            ]
        return shown.warnings

    def _draw(self, shown: Preview) -> None:
        hours = np.repeat(shown.edges_s, 2)[1:-1] / 3600
        width = 2 if len(hours) < _MOST_THICK_POINTS else 1
        for number, (heaters, power_w) in enumerate(shown.power_w.items()):
            pen = pg.mkPen(theme.trace_colour(number), width=width)
            self._plot.plot(hours, np.repeat(power_w, 2), pen=pen, name=html.escape(heaters))
            if len(power_w) <= _MOST_DOTS:  # steps of equal power would look like one
                dots = {
                    "symbol": "o",
                    "symbolSize": 5,
                    "symbolPen": None,
                    "symbolBrush": pen.color(),
                }
                self._plot.plot(hours[::2], power_w, pen=None, antialias=True, **dots)
        most_w = max((float(each.max()) for each in shown.power_w.values()), default=0.0)
        self._plot.view.setRange(xRange=(0, hours[-1] or 1), yRange=(0, 1.15 * most_w or 1))

    def _send(self, *, queue: bool) -> None:
        def answered(is_sent: bool) -> None:
            self._is_sending = False
            if is_sent:
                self.session.tell(f"{'Queued' if queue else 'Started'} {name}")

        if self.preview:
            name, self._is_sending = self.preview.name, True  # a double click is one campaign
            self.session.send(m.RunCampaign(source=self.preview.source, queue=queue), answered)
            self.refresh()

    def _ask_file(self) -> None:
        kinds = "Campaigns (*.toml)"
        ask_file(self, "Open a campaign", kinds, Path(), lambda path: self.choose_file(str(path)))

    def _ask_to_save(self) -> None:
        if self.preview:
            suggestion = Path(f"{formatting.file_name(self.preview.name)}.toml")
            ask_to_save(self, "Save the campaign", suggestion, self.save_as)
