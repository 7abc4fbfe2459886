"""A cooldown: how fast, how long to go, an earlier one to compare with, and the checklist."""

from functools import partial
from pathlib import Path

import pyqtgraph as pg
from PyQt6.QtCore import Qt
from PyQt6.QtWidgets import QCheckBox, QLayout

from rigctl.analysis.cooldown_comparison import Curve, lead_s, read_cooldown
from rigctl.gui import formats, theme
from rigctl.gui.charts.plot import Plot
from rigctl.gui.data.session import Session, read_heading
from rigctl.gui.view import View
from rigctl.gui.widgets.dialogs import RUN_FILES, ask_file
from rigctl.gui.widgets.parts import (
    STRETCH,
    Line,
    button,
    column,
    figure_row,
    label,
    row,
    scrolling,
    toggle,
)
from rigctl.gui.window_settings import Settings
from rigctl.protocol import messages as m
from rigctl.store.run_reader import open_run

_POINTS = 1000
_DONE, _UNDONE = "Checklist, done: ", "Checklist, undone: "


class Cooldown(View):
    """The tab that follows a cooldown."""

    title = "Cooldown"

    @classmethod
    def suits(cls, session: Session) -> bool:
        cooler = session.rig.file.cooler if session.rig else None
        return cooler is not None and cooler.sensor in session.units

    def __init__(self, session: Session, settings: Settings) -> None:
        super().__init__(session, settings)
        file = session.require_rig().file
        assert file.cooler
        self._sensor, self._base_k = file.cooler.sensor, file.cooler.base_k
        self._earlier: Curve | None = None
        self._drawn: object = None
        self._noted: object = None
        self.kelvin, self.rate, self.left = (Line(look="figure") for _ in range(3))
        self._when, self.compared = Line(look="muted"), Line(look="muted")
        self.plot = Plot("Elapsed (h)", f"{self._sensor} (K)")
        dashes = pg.mkPen(theme.trace_colour(1), width=2, style=Qt.PenStyle.DashLine)
        self.earlier_curve = self.plot.plot(pen=dashes, connect="finite")
        self.curve = self.plot.plot(pen=pg.mkPen(theme.trace_colour(0), width=2), connect="finite")
        self._log = toggle("Log", lambda: self.plot.setLogMode(y=self._log.isChecked()))
        self.boxes = {item: QCheckBox() for item in file.checklist}
        figures = figure_row(
            (Line(f"{self._sensor} now", "muted"), self.kelvin),
            (Line("Rate", "muted"), self.rate),
            (self._when, self.left),
        )
        tools = row(
            button("Compare with a run…", self._ask_earlier),
            self.compared,
            self._log,
            grow=self.compared,
        )
        body = row(chart := column(self.plot, tools, grow=self.plot), gap=14, grow=chart)
        if self.boxes:
            checklist = scrolling(self._checklist())
            checklist.setFixedWidth(205)
            body.addWidget(checklist)
        self.setLayout(column(figures, body, margin=12, gap=10, grow=body))

    def compare_with(self, path: Path) -> None:
        def read() -> Curve:
            rate_hz = read_heading(path).rate_hz
            return read_cooldown(open_run(path), rate_hz, self._sensor, self._base_k)

        def show(curve: Curve) -> None:
            self._earlier, self._drawn = curve, None
            self.compared.setText(f"Dashed: {path.name}")

        def fail(reason: str) -> None:
            self.compared.setText("")
            self.session.complain(reason)

        self.compared.setText(f"Reading {path.name}")
        self.session.tasks.run(read, show, fail)

    def refresh(self) -> None:
        self._show_figures()
        self._show_ticks()
        history = self.session.history
        if self._drawn == history.version:
            return
        self._drawn = history.version
        envelope = history.envelope(0, max(history.end_s, 1.0), _POINTS)
        row = self.session.rows[self._sensor]
        now = envelope.time_s, (envelope.low[row] + envelope.high[row]).astype(float) / 2
        self.plot.show_curve(self.curve, now[0] / 3600, now[1])
        if earlier := self._earlier:
            self.plot.show_curve(
                self.earlier_curve, (earlier[0] + lead_s(now, earlier)) / 3600, earlier[1]
            )

    def _show_figures(self) -> None:
        session, status = self.session, self.session.status
        kelvin, estimate = session.readings()[self._sensor], status.cooldown if status else None
        self.kelvin.setText(
            session.reason(self._sensor) if kelvin is None else f"{formats.reading(kelvin, 'K')} K"
        )
        self.rate.setText(
            f"{formats.reading(estimate.rate_k_per_h, 'K/h', 3)} K/h" if estimate else "–"
        )
        when, left = f"Time to {self._base_k:g} K", "–"
        if estimate:
            left = estimate.time_left.capitalize()
        if status and estimate and estimate.to_base_s and (start := session.heading.start):
            when += (
                f", likeliest {formats.local(start, status.time_s + estimate.to_base_s):%a %H:%M}"
            )
        self._when.setText(when)
        self.left.setText(left)

    def _checklist(self) -> QLayout:
        rows = []
        for item, box in self.boxes.items():
            box.setAccessibleName(item)
            box.clicked.connect(partial(self._tick, item))
            text = label(item, wrap=True)
            rows.append(line := row(box, text, grow=text, gap=2))
            line.setAlignment(box, Qt.AlignmentFlag.AlignTop)
        return column(label("Checklist", "heading"), *rows, STRETCH, gap=11)

    def _tick(self, item: str, is_done: bool) -> None:
        """A tick is a note: it is in the run's file, and every window sees it."""

        def undo_if_lost(is_sent: bool) -> None:
            if not is_sent:
                self._noted = None

        self.session.send(m.Note(text=(_DONE if is_done else _UNDONE) + item), undo_if_lost)

    def _show_ticks(self) -> None:
        for box in self.boxes.values():
            box.setEnabled(self.session.status is not None)
        if self._noted is not (events := self.session.events):
            self._noted = events
            last = {event.text: n for n, event in enumerate(events) if event.kind == "note"}
            for item, box in self.boxes.items():
                box.setChecked(last.get(_DONE + item, -1) > last.get(_UNDONE + item, -1))

    def _ask_earlier(self) -> None:
        ask_file(
            self, "An earlier cooldown", RUN_FILES, self.session.path.parent, self.compare_with
        )
