"""The loops and the heaters, by hand. Nothing is sent before Enter or a button."""

from collections.abc import Callable
from functools import partial
from pathlib import Path

from PyQt6.QtWidgets import QGridLayout, QWidget

from rigctl.common.errors import InputError
from rigctl.gui.data.session import Session
from rigctl.gui.view import View
from rigctl.gui.widgets.number_fields import RigField
from rigctl.gui.widgets.parts import Line, button, column, holding, label, row, set_look, toggle
from rigctl.gui.window_settings import Settings
from rigctl.protocol import messages as m
from rigctl.rig.drives import check_drives, check_setpoint, steady_drives, with_shared_supplies
from rigctl.rig.gain_saving import save_gains
from rigctl.rig.loop_tables import Gains

_GAINS = {
    "kp_w_per_k": ("P", "W/K"),
    "ki_w_per_k_s": ("I", "W/K/s"),
    "kd_w_s_per_k": ("D", "W·s/K"),
}
_MANUAL_STATES = ("idle", "manual")


class _Form(View):
    """The base of the cards whose fields are sent to the engine."""

    def _sending(self, make: Callable[[], m.Request], *fields: RigField) -> Callable[[], None]:
        """An action that sends these fields, and that Enter in any of them starts too."""

        def send() -> None:
            try:
                request = make()
            except InputError as error:
                self.session.complain(str(error))
                return
            self.session.send(request, partial(settle, [field.text() for field in fields]))

        def settle(sent: list[str], is_done: bool) -> None:
            for field, text in zip(fields, sent, strict=True):
                if is_done and field.text() == text:  # or it has been edited again
                    field.settle()

        for field in fields:
            field.returnPressed.connect(send)
        return send


class LoopCard(_Form):
    """The manual controls of one temperature loop."""

    def __init__(self, session: Session, settings: Settings, name: str) -> None:
        super().__init__(session, settings)
        self.setProperty("look", "card")
        self._name, self._rig = name, session.require_rig()
        self._table = table = self._rig.file.loop[name]
        self.state = label(look="muted", wrap=True)
        self.setpoint, self.ramp = RigField("Setpoint"), RigField("Ramp", "none")
        self.ramp.follow(table.ramp_k_per_min)
        self.gains = {key: RigField(letter) for key, (letter, _) in _GAINS.items()}
        self.hold = button("Hold", self._sending(self._hold, self.setpoint, self.ramp), "primary")
        self.release = button("Off", partial(session.send, m.Release(loop=name)))
        self.apply = button("Apply", self._sending(self._set_gains, *self.gains.values()))
        self.tune = button(
            "Autotune",
            partial(session.send, m.Autotune(loop=name)),
            tip="Find gains at the setpoint that is being held",
        )
        self.save = button("Save", self._save, tip="Write the gains in use into the rig file")
        gains = _grid(
            [(_GAINS[key][0], field, _GAINS[key][1]) for key, field in self.gains.items()]
        )
        self._tuning = holding(column(gains, row(self.apply, self.tune, self.save)))
        self._tuning.hide()
        self.more = toggle("Gains", lambda: self._tuning.setVisible(self.more.isChecked()))
        title = Line(f"{name[:1].upper()}{name[1:]}: {table.sensor} by {table.heater}", "heading")
        fields = _grid([("Setpoint", self.setpoint, "K"), ("Ramp", self.ramp, "K/min")])
        buttons = row(self.hold, self.release, self.more)
        self.setLayout(column(title, self.state, fields, buttons, self._tuning, margin=10, gap=5))

    def refresh(self) -> None:
        status = self.session.status
        self.setEnabled(status is not None)
        if status is None:
            self.state.setText("No engine")
            return
        loop, is_free = status.loops[self._name], status.state in _MANUAL_STATES
        is_holding = loop.setpoint_k is not None
        for widget in (self.setpoint, self.ramp, self.hold):
            widget.setEnabled(is_free)
        self.release.setEnabled(is_free and is_holding)
        self.tune.setEnabled(is_free and is_holding and not loop.tuning)
        self.save.setEnabled(is_holding)
        if is_holding:
            self.setpoint.follow(loop.setpoint_k)
        for key, field in self.gains.items():
            field.follow(getattr(loop.gains, key))
        doing = "Holding" if loop.working_setpoint_k == loop.setpoint_k else "Ramping to"
        doing = "Autotuning at" if loop.tuning else "Cannot hold" if loop.unheld else doing
        text = f"{doing} {loop.setpoint_k:g} K with {loop.output_w:.3f} W" if is_holding else "Off"
        self.state.setText(text)
        set_look(self.state, "warning" if loop.unheld else "muted")

    def _hold(self) -> m.Hold:
        setpoint_k, ramp = self.setpoint.value(), self.ramp.optional_value()
        check_setpoint(self._rig, self._name, setpoint_k)
        if ramp is not None and ramp <= 0:
            raise InputError("the ramp must be above 0 K/min, or left empty")
        return m.Hold(loop=self._name, setpoint_k=setpoint_k, ramp_k_per_min=ramp)

    def _set_gains(self) -> m.SetGains:
        gains = {key: field.value() for key, field in self.gains.items()}
        if min(gains.values()) < 0:
            raise InputError("a gain cannot be negative")
        return m.SetGains(loop=self._name, gains=Gains(**gains))

    def _save(self) -> None:
        session, status = self.session, self.session.status
        if status and (loop := status.loops[self._name]).setpoint_k is not None:
            path = Path(self._rig.sources.path)
            save = partial(
                save_gains,
                path,
                self._name,
                loop.setpoint_k,
                loop.gains,
                simulated=status.simulated,
            )
            session.tasks.run(save, lambda _: session.tell(f"Saved the gains in {path}"))


class HeaterCard(_Form):
    """The manual controls of the heaters' powers."""

    def __init__(self, session: Session, settings: Settings) -> None:
        super().__init__(session, settings)
        self.setProperty("look", "card")
        self._rig = rig = session.require_rig()
        self.fields = {name: RigField(name) for name in rig.file.heater if name in rig.supply_of}
        self.apply = button(
            "Set powers", self._sending(self._set, *self.fields.values()), "primary"
        )
        grid = _grid([(name, field, "W") for name, field in self.fields.items()])
        self.setLayout(column(label("Heaters", "heading"), grid, self.apply, margin=10, gap=5))

    def refresh(self) -> None:
        status = self.session.status
        self.setEnabled(status is not None and status.state in _MANUAL_STATES)
        for name, field in self.fields.items():
            field.follow(status.commanded_w[name] if status else None)

    def _set(self) -> m.SetPowers:
        power_w = {name: field.value() for name, field in self.fields.items() if field.is_edited}
        if not power_w:
            raise InputError("type a power first")
        power_w = with_shared_supplies(self._rig, power_w)
        check_drives(self._rig, steady_drives(self._rig, power_w))
        return m.SetPowers(power_w=power_w)


def _grid(rows: list[tuple[str, QWidget, str]]) -> QGridLayout:
    grid = QGridLayout()
    grid.setVerticalSpacing(3)
    for number, (name, field, units) in enumerate(rows):
        for place, widget in enumerate((Line(name), field, label(units, "muted"))):
            grid.addWidget(widget, number, place)
    for place, (least_px, stretch) in enumerate(((56, 0), (60, 1), (40, 0))):
        grid.setColumnMinimumWidth(place, least_px)
        grid.setColumnStretch(place, stretch)
    return grid
