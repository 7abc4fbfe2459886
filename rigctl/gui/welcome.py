"""The start page."""

from functools import partial
from pathlib import Path

from PyQt6.QtCore import Qt, QTimer
from PyQt6.QtWidgets import QFormLayout, QLayout, QWidget

from rigctl.gui.data import starting
from rigctl.gui.signals import Signal
from rigctl.gui.widgets.dialogs import ask_file, ask_folder
from rigctl.gui.widgets.parts import (
    STRETCH,
    Choice,
    Line,
    button,
    column,
    holding,
    label,
    row,
    scrolling,
    set_look,
)
from rigctl.gui.window_settings import Settings
from rigctl.gui.worker_threads import BackgroundTasks
from rigctl.protocol.simulation import Simulation
from rigctl.rig.rig import Rig
from rigctl.rig.rig_files import DEFAULT_RIG, load_rig, shipped_rigs

_SPEEDS = {"Real time": 1.0, "10 times": 10.0, "60 times": 60.0, "300 times": 300.0}
_STARTS = {"At base temperature": "cold", "At room temperature": "warm"}
_LOOK_AROUND_MS = 3000


class Welcome(QWidget):
    """The page that starts a rig, or picks up a run."""

    launch_asked = Signal(object)
    attachment_asked = Signal(object)
    run_asked = Signal()
    journal_asked = Signal(object)

    def __init__(self, folder: Path, settings: Settings, tasks: BackgroundTasks) -> None:
        super().__init__()
        self._folder, self._settings, self._tasks = folder, settings, BackgroundTasks(self)
        self._tasks.failed.connect(tasks.failed)
        self._waiting: starting.Waiting | None = None
        self.rig, self.wiring = Choice(), Choice()
        self.speed, self.start = Choice(_SPEEDS), Choice(_STARTS)
        self.about, self._where = label(look="muted", wrap=True), Line(str(folder.absolute()))
        self.real = button("Start the real rig", lambda: self._launch(None), "primary")
        self.simulate = button("Start a simulation", self._simulate, "primary")
        self._offers = column()
        self._offer_list = holding(column())
        self._offers.addWidget(self._offer_list)
        rig = _form(
            ("Rig", row(self.rig, button("File…", self._ask_rig), grow=self.rig)),
            ("", row(self.about)),
            ("Heater wiring", row(self.wiring)),
            (
                "Save runs in",
                row(self._where, button("Change…", self._ask_folder), grow=self._where),
            ),
        )
        speeds = _form(("Speed", row(self.speed)), ("Begin", row(self.start)))
        warning = "Records from the instruments. The heaters stay off until you ask for power."
        ways = row(
            _card("Simulation", speeds, STRETCH, self.simulate),
            _card("Hardware", label(warning, "muted", wrap=True), STRETCH, self.real),
            gap=10,
        )
        ways.setStretch(0, 1)
        ways.setStretch(1, 1)
        earlier = row(
            label("A finished run opens in the same plots.", "muted"),
            STRETCH,
            button("Open a run…", self.run_asked.emit),
        )
        page = holding(
            column(
                column(
                    label("rigctl", "figure"),
                    label("Choose a rig, and how to run it.", "muted"),
                    gap=0,
                ),
                _card("New run", rig),
                ways,
                _card("Earlier runs", self._offers, earlier),
                gap=10,
            )
        )
        page.setFixedWidth(680)
        self.setLayout(
            column(scrolling(column(STRETCH, row(STRETCH, page, STRETCH), STRETCH, margin=10)))
        )
        self.rig.currentTextChanged.connect(self._describe)
        self._tasks.run(shipped_rigs, self._list_rigs)
        timer = QTimer(self)
        timer.timeout.connect(self._look_around)
        timer.start(_LOOK_AROUND_MS)
        self._look_around()

    def choose_rig(self, name_or_path: str) -> None:
        if self.rig.findText(name_or_path, Qt.MatchFlag.MatchExactly) < 0:
            self.rig.addItem(name_or_path)
        self.rig.setCurrentText(name_or_path)

    def _list_rigs(self, shipped: dict[str, Path]) -> None:
        self.rig.addItems(shipped)
        self.choose_rig(self._settings.get("welcome/rig", DEFAULT_RIG))

    def _describe(self, name: str) -> None:
        def show(text: str, rig: Rig | None = None) -> None:
            if name != self.rig.currentText():
                return
            self.about.setText(text)
            set_look(self.about, "muted" if rig else "danger")
            self.wiring.clear()
            self.wiring.addItems(["As in the rig file", *(rig.file.wiring if rig else ())])
            for each in (self.real, self.simulate):
                each.setEnabled(rig is not None)

        for each in (self.real, self.simulate):
            each.setEnabled(False)
        self._tasks.run(partial(load_rig, name), lambda rig: show(rig.file.description, rig), show)

    def _simulate(self) -> None:
        choices = {
            "speed": _SPEEDS[self.speed.currentText()],
            "start": _STARTS[self.start.currentText()],
        }
        self._launch(Simulation.model_validate(choices))

    def _launch(self, simulation: Simulation | None) -> None:
        rig = self.rig.currentText()
        wiring = self.wiring.currentText() if self.wiring.currentIndex() > 0 else None
        self._settings.set("welcome/rig", rig)
        make = partial(starting.new_launch, rig, wiring, simulation, self._folder)
        self._tasks.run(make, self.launch_asked.emit)

    def _ask_rig(self) -> None:
        kinds = "Rig files (*.toml)"
        ask_file(self, "Choose a rig file", kinds, Path(), lambda path: self.choose_rig(str(path)))

    def _ask_folder(self) -> None:
        def choose(folder: Path) -> None:
            self._folder = folder
            self._where.setText(str(folder))
            self._look_around()

        ask_folder(self, "Choose a folder for runs", self._folder, choose)

    def _look_around(self) -> None:
        self._tasks.run(partial(starting.look_around, self._folder), self._offer)

    def _offer(self, waiting: starting.Waiting) -> None:
        if waiting == self._waiting:
            return
        self._waiting, rows = waiting, []
        for engine in waiting.engines:
            text = Line(f"{engine.rig} is running now", "heading")
            attach = button("Attach", partial(self.attachment_asked.emit, engine), "primary")
            rows.append(row(text, attach, grow=text))
        for journal in waiting.journals:
            text = Line(f"{journal.name} was interrupted", "warning")
            recover = button("Recover or resume…", partial(self.journal_asked.emit, journal))
            rows.append(row(text, recover, grow=text))
        self._offer_list.hide()
        self._offer_list.deleteLater()
        self._offer_list = holding(column(*rows))
        self._offers.addWidget(self._offer_list)
        self._offer_list.setVisible(bool(rows))


def _card(title: str, *parts: QWidget | QLayout | None) -> QWidget:
    return holding(column(label(title, "heading"), *parts, margin=14, gap=8), "card")


def _form(*rows: tuple[str, QLayout]) -> QFormLayout:
    form = QFormLayout()
    for name, layout in rows:
        form.addRow(label(name), layout)
    return form
