"""The fill assistant: the fill live while the valve is open, and when to close it."""

from functools import partial

from PyQt6.QtWidgets import QLayout, QProgressBar

from rigctl.common.errors import InputError
from rigctl.gui import formats
from rigctl.gui.data.session import Session
from rigctl.gui.view import View
from rigctl.gui.widgets.number_fields import NumberField, typed
from rigctl.gui.widgets.parts import STRETCH, Line, button, column, figure_row, label, row, set_look
from rigctl.gui.window_settings import Settings
from rigctl.protocol import messages as m
from rigctl.rig.gas_system import FillTarget, fill_target
from rigctl.rig.geometry_tables import TANK

_USUAL_FILL_PERCENT = 70


class FillAssistant(View):
    """The tab that guides the operator through filling the pipe."""

    title = "Fill"

    @classmethod
    def suits(cls, session: Session) -> bool:
        rig, is_live = session.rig, session.link not in ("finished", "interrupted")
        if not (is_live and rig) or rig.file.warm_up.valve == "open":
            return False
        return bool(rig.file.fill and rig.file.cooler and rig.gauges_at(TANK))

    def __init__(self, session: Session, settings: Settings) -> None:
        super().__init__(session, settings)
        self._rig = session.require_rig()
        self._gauge = self._rig.gauges_at(TANK)[0]
        self._target: FillTarget | None = None
        self.wanted = NumberField("Wanted fill", typed(_USUAL_FILL_PERCENT))
        self.before = NumberField("Tank before", hint="as now")
        self.tank, self.closing, self.fill = (Line("–", "figure") for _ in range(3))
        self._fill_title = Line("Fill", "muted")
        self.advice = label("", "heading", wrap=True)
        self.bar = QProgressBar()
        self.bar.setTextVisible(False)
        self.start = button("Start", self._start, "primary")
        self.record = button("Record this fill", self._record, "primary")
        self.valve = {
            action: button(text, partial(self._turn_valve, action))
            for action, text in (("pump out", "Pump out"), ("open", "Open"), ("close", "Close"))
        }
        figures = figure_row(
            (Line("Tank now", "muted"), self.tank),
            (Line("Close the valve at", "muted"), self.closing),
            (self._fill_title, self.fill),
        )
        self.setLayout(
            column(figures, self.bar, self.advice, *self._steps(), STRETCH, margin=12, gap=14)
        )

    def refresh(self) -> None:
        tank_kpa, target = self._tank_kpa(), self._target
        percent = target.fill_percent(tank_kpa) if target and tank_kpa is not None else None
        self.tank.setText("–" if tank_kpa is None else f"{formats.reading(tank_kpa, 'kPa')} kPa")
        self.closing.setText(f"{formats.reading(target.closing_kpa, 'kPa')} kPa" if target else "–")
        self._fill_title.setText(f"Fill at {target.quoted_at_k:.3g} K" if target else "Fill")
        self.start.setEnabled(tank_kpa is not None)
        self.record.setEnabled(percent is not None and 0 < percent < 100)
        if target is None or percent is None:
            self.fill.setText("–")
            self.bar.setValue(0)
            self.advice.setText("Not started." if tank_kpa else "The tank has no reading.")
            return
        is_there = percent >= target.wanted_percent
        self.fill.setText(
            "no liquid" if percent <= 0 else "full" if percent >= 100 else f"{percent:.1f} %"
        )
        self.bar.setValue(round(min(max(100 * percent / target.wanted_percent, 0), 100)))
        self.advice.setText("Close the valve now." if is_there else "Open the valve, and watch.")
        set_look(self.advice, "figure" if is_there else "heading")

    def _steps(self) -> list[QLayout]:
        for field in (self.wanted, self.before):
            field.setFixedWidth(80)
        steps: list[QLayout] = [
            row(label("1. With the pipe cold and empty, and the valve shut:"), STRETCH),
            row(
                *(label("Wanted fill (%)", "muted"), self.wanted),
                *(label("Tank before (kPa)", "muted"), self.before),
                self.start,
                STRETCH,
                gap=8,
            ),
            row(label("2. Open the valve, and close it at the pressure shown."), STRETCH),
            row(label("3. With the valve shut again:"), self.record, STRETCH, gap=8),
        ]
        if self.session.heading.simulated:
            steps.append(row(label("The simulated valve:", "muted"), *self.valve.values(), STRETCH))
        return steps

    def _tank_kpa(self) -> float | None:
        return self.session.status.readings[self._gauge] if self.session.status else None

    def _start(self) -> None:
        try:
            wanted_percent, before_kpa = self.wanted.value(), self.before.optional_value()
            if not 0 < wanted_percent < 100:
                raise InputError("Wanted fill: must be between 0 and 100 %")
        except InputError as error:
            self.session.complain(str(error))
            return
        before_kpa = (self._tank_kpa() or 0.0) if before_kpa is None else before_kpa
        work = partial(fill_target, self._rig, before_kpa, wanted_percent)
        self.session.tasks.run(work, self._set_target)

    def _set_target(self, target: FillTarget) -> None:
        self._target = target
        # Into the run at once: this pressure cannot be read again once the valve is open.
        self.session.send(m.Note(text=f"Filling from a tank at {target.before_kpa:.2f} kPa"))

    def _record(self) -> None:
        if (target := self._target) and (tank_kpa := self._tank_kpa()):
            percent = target.fill_percent(tank_kpa)
            request = m.RecordFill(
                before_kpa=target.before_kpa, after_kpa=tank_kpa, percent=percent
            )
            self.session.send(request, self._finish)

    def _finish(self, is_recorded: bool) -> None:
        if is_recorded:
            self._target = None
            self.session.tell("The fill is recorded in the run.")

    def _turn_valve(self, action: str) -> None:
        self.session.send(m.TurnValve.model_validate({"action": action}))
