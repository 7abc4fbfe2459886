"""The linked strip charts."""

from bisect import bisect_left
from functools import partial
from pathlib import Path

from PyQt6.QtCore import QByteArray, QPoint, Qt
from PyQt6.QtGui import QResizeEvent
from PyQt6.QtWidgets import QSplitter

from rigctl.gui import formats
from rigctl.gui.charts.strip import Scale, Strip
from rigctl.gui.charts.traces import Mark
from rigctl.gui.data.history import Envelope
from rigctl.gui.data.saved_files import write_csv, write_png
from rigctl.gui.data.session import Session
from rigctl.gui.theme import EVENT_TONES
from rigctl.gui.view import View
from rigctl.gui.widgets.dialogs import ask_to_save
from rigctl.gui.widgets.parts import STRETCH, Line, button, column, label, row, toggle
from rigctl.gui.window_settings import Settings
from rigctl.rig.rig import Rig

SPANS_S = {"1 min": 60.0, "10 min": 600.0, "1 h": 3600.0, "6 h": 21_600.0, "24 h": 86_400.0}
WHOLE = "All"

_FEWEST_SAMPLES = 10
_MOST_MARKS = 400


class Charts(View):
    """The tab with the strip charts, which share one time axis."""

    title = "Charts"

    def __init__(self, session: Session, settings: Settings) -> None:
        super().__init__(session, settings)
        self.edges_s = (0.0, 60.0)
        self._span_s: float | None = None
        self._envelope: Envelope | None = None
        self._drawn: object = None
        self._marks: list[Mark] = []
        self._marked: tuple[object, object] = (None, None)
        self._pointer: tuple[Strip, float] | None = None
        self.spans = {
            name: toggle(name, partial(self.show_span, name)) for name in (*SPANS_S, WHOLE)
        }
        self.follow = toggle("Follow", self._redraw, tip="Keep the newest data in view")
        self.clock = toggle("Clock", self._set_time_axis, tip="Time of day, or time elapsed")
        self.clock.setEnabled(session.heading.start is not None)
        self._progress = Line(look="muted")
        self._splitter = QSplitter(Qt.Orientation.Vertical)
        self.strips = self._make_strips()
        tools = row(
            *self.spans.values(),
            self._progress,
            STRETCH,
            self.follow,
            self.clock,
            button("PNG", self._ask_png, tip="Save a picture of the charts"),
            button("CSV", self._ask_csv, tip="Save the data of the traces and times in view"),
            gap=4,
        )
        self.setLayout(column(tools, self._splitter, margin=8, gap=8, grow=self._splitter))
        self.readout = label(look="readout")
        self.readout.setParent(self)  # type: ignore[call-overload]
        self.readout.setAttribute(Qt.WidgetAttribute.WA_TransparentForMouseEvents)
        self.readout.hide()
        self._restore_settings()

    def show_span(self, name: str) -> None:
        self._span_s = SPANS_S.get(name)
        self._check_span(name)
        if self._span_s is None:
            self.follow.setChecked(True)
        else:
            middle_s = sum(self.edges_s) / 2
            self.edges_s = (middle_s - self._span_s / 2, middle_s + self._span_s / 2)
        self._redraw()

    def show_between(self, start_s: float, end_s: float, is_dragged: bool = True) -> None:
        """Zooming keeps following the newest data, if it still comes. Dragging lets go of it."""
        longest_s = max(2 * self.session.history.end_s, *SPANS_S.values())
        shortest_s = _FEWEST_SAMPLES / self.session.history.rate_hz
        self._span_s = min(max(end_s - start_s, shortest_s), longest_s)
        self.edges_s = (start_s, start_s + self._span_s)
        self._check_span("")
        if is_dragged or self.session.link != "live":
            self.follow.setChecked(False)
        self._redraw()

    def refresh(self) -> None:
        session, history, loader = self.session, self.session.history, self.session.loader
        is_slow = loader.is_loading and loader.share_loaded < 1
        self._progress.setText(f"Reading {loader.share_loaded:.0%}" if is_slow else "")
        self._gather_marks()
        span_s = self._span_s or max(history.end_s, _FEWEST_SAMPLES / history.rate_hz)
        # The view may hang over either end of the run by half of itself.
        start_s = min(max(self.edges_s[0], -span_s / 2), history.end_s - span_s / 2)
        if self.follow.isChecked():
            start_s = max(history.end_s - span_s, 0.0)
        self.edges_s = start_s, end_s = start_s, start_s + span_s
        columns = max(int(self.strips[0].plot.view.width()), 100)
        if self._drawn == (wanted := (self.edges_s, columns, history.version)):
            return
        self._drawn = wanted
        self._envelope = envelope = history.envelope(start_s, end_s, columns)
        if envelope.is_coarse:
            session.loader.want_detail(start_s, end_s, columns)
        marks = self._marks_between(start_s, end_s)
        if len(marks) > _MOST_MARKS:
            marks = [mark for mark in marks if not mark.label][-_MOST_MARKS:]
        for strip in self.strips:
            strip.draw(start_s, end_s, envelope, marks)
        self._show_readout()

    def remember(self) -> None:
        settings = self.settings
        settings.set("charts/clock", self.clock.isChecked())
        settings.set(self._key("heights"), self._splitter.saveState())
        settings.set(self._key("log"), [str(s.scale) for s in self.strips if s.log.isChecked()])
        shown = self._shown()
        settings.set(self._key("hidden"), [n for n in self.session.units if n not in shown])

    def resizeEvent(self, event: QResizeEvent | None) -> None:
        self._redraw()

    def export_png(self, path: Path) -> None:
        picture = self.grab(self._splitter.geometry()).toImage()
        self.session.tasks.run(partial(write_png, picture, path), self.session.tell)

    def export_csv(self, path: Path) -> None:
        self.session.tell(f"Writing {path}")
        write = partial(write_csv, self.session.heading, self._shown(), *self.edges_s, path)
        self.session.tasks.run(write, self.session.tell)

    def _make_strips(self) -> list[Strip]:
        session, strips = self.session, []
        differences = session.rig.differences if session.rig else []
        scales = {name: Scale(units, name in differences) for name, units in session.units.items()}
        units_order = list(session.units.values()).index
        groups = sorted(set(scales.values()), key=lambda each: (units_order(each.units), each))
        for scale in groups:
            rows = {name: row for name, row in session.rows.items() if scales[name] == scale}
            shades = {name: session.colour_number(name) for name in rows}
            strip = Strip(
                scale, rows, shades, is_first=scale == groups[0], is_last=scale == groups[-1]
            )
            strip.changed.connect(self._redraw)
            strip.time_moved.connect(self.show_between)
            strip.plot.pointed.connect(partial(self._point, strip))
            self._splitter.addWidget(strip)
            strips.append(strip)
        self._splitter.setChildrenCollapsible(False)
        self._splitter.setSizes([{"K": 2000, "W": 1150}.get(str(each), 950) for each in groups])
        return strips

    def _key(self, name: str) -> str:
        return f"charts/{self.session.heading.name}/{name}"

    def _restore_settings(self) -> None:
        settings = self.settings
        self.clock.setChecked(settings.get("charts/clock", False))
        self._set_time_axis()
        self._splitter.restoreState(settings.get(self._key("heights"), QByteArray()))
        hidden = settings.get(self._key("hidden"), _hidden_at_first(self.session.rig))
        logs = settings.get(self._key("log"), list[str]())
        for strip in self.strips:
            for name, chip in strip.legend.chips.items():
                chip.setChecked(name not in hidden)
            strip.log.setChecked(str(strip.scale) in logs)
            strip.rescale()
        self.show_span(WHOLE)

    def _redraw(self) -> None:
        self._drawn = None
        self.refresh()

    def _check_span(self, chosen: str) -> None:
        for name, each in self.spans.items():
            each.setChecked(name == chosen)

    def _set_time_axis(self) -> None:
        for strip in self.strips:
            strip.time_axis.show_clock(
                self.session.heading.start if self.clock.isChecked() else None
            )

    def _shown(self) -> list[str]:
        return [name for strip in self.strips for name in strip.legend.shown]

    def _gather_marks(self) -> None:
        steps, events = self.session.steps, self.session.events
        if self._marked[0] is steps and self._marked[1] is events:
            return
        self._marked, self._drawn = (steps, events), None
        marks = [
            Mark(
                event.time_s,
                EVENT_TONES[event.kind],
                "",
                f"{event.kind.capitalize()}: {event.text}",
            )
            for event in events
            if event.kind in EVENT_TONES
        ]
        for step in steps:
            number = str(int(step.get("point") or 0) + 1)
            text = f"Step {number} of {step.get('campaign') or 'the run'}: {step['status']}"
            marks.append(Mark(float(step["start_s"] or 0), "muted", number, text))
        self._marks = sorted(marks)

    def _marks_between(self, start_s: float, end_s: float) -> list[Mark]:
        first, end = (bisect_left(self._marks, (edge_s,)) for edge_s in (start_s, end_s))
        return self._marks[first:end]

    def _point(self, strip: Strip, time_s: float | None) -> None:
        start_s, end_s = self.edges_s
        self._pointer = None if time_s is None else (strip, (time_s - start_s) / (end_s - start_s))
        self._show_readout()

    def _show_readout(self) -> None:
        start_s, end_s = self.edges_s
        time_s = start_s + self._pointer[1] * (end_s - start_s) if self._pointer else None
        for each in self.strips:
            if each.traces.cursor_s != time_s:
                each.traces.cursor_s = time_s
                each.traces.update()
        self.readout.setVisible(time_s is not None)
        if self._pointer is None or time_s is None or self._envelope is None:
            return
        (strip, share), start = self._pointer, self.session.heading.start
        decimals = formats.decimals_for(
            max((end_s - start_s) / 1000, 1 / self.session.history.rate_hz)
        )
        lines = [f"{formats.elapsed(time_s, decimals)} elapsed"]
        if start:
            moment = formats.local(start, time_s)
            lines.append(f"{moment:%a %d %b} {formats.clock(moment, decimals)} {moment:%z}")
        lines += strip.describe(self._envelope, time_s)
        near_s = (end_s - start_s) / 150
        lines += [m.text[:70] for m in self._marks_between(time_s - near_s, time_s + near_s)[:4]]
        self.readout.setText("\n".join(lines))
        self.readout.adjustSize()
        area = strip.plot.view.sceneBoundingRect()
        at = strip.plot.mapTo(self, QPoint(int(area.left() + share * area.width()), 8))
        x = at.x() - self.readout.width() - 12 if share > 0.5 else at.x() + 12
        self.readout.move(max(x, 0), min(at.y(), self.height() - self.readout.height()))

    def _ask_png(self) -> None:
        ask_to_save(self, "Save a picture", self.session.path.with_suffix(".png"), self.export_png)

    def _ask_csv(self) -> None:
        ask_to_save(self, "Save the data", self.session.path.with_suffix(".csv"), self.export_csv)


def _hidden_at_first(rig: Rig | None) -> list[str]:
    """Thermometers off the pipes, such as a shield's, whose traces would flatten the others."""
    if rig is None or not rig.file.section:
        return []
    file = rig.file
    watched = {each.sensor for each in (file.cooler, *file.loop.values()) if each}
    places = {each.place for name, each in file.thermometer.items() if name in watched}
    others = (name for name, each in file.thermometer.items() if each.place not in places)
    return [name for name in others if not rig.section_of(name)]
