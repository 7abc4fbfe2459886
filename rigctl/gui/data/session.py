"""One run as the views see it, finished or live. It belongs to the window's thread."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from datetime import UTC, datetime
from pathlib import Path
from typing import Literal

import numpy as np
from PyQt6.QtCore import QObject

from rigctl.common.errors import InputError, RigctlError
from rigctl.common.events import Event
from rigctl.gui.data.history import History
from rigctl.gui.data.loader import Loader
from rigctl.gui.data.stretches import grid_rate_hz
from rigctl.gui.signals import Signal
from rigctl.gui.worker_threads import BackgroundTasks
from rigctl.protocol import messages as m
from rigctl.protocol.replies import Status
from rigctl.rig.rig import Rig
from rigctl.store.journal import SUFFIX
from rigctl.store.records import Cell
from rigctl.store.run_reader import Run, contents_of, open_run
from rigctl.store.stored_rig import stored_rig

Link = Literal["live", "lost", "interrupted", "finished"]
"""`lost` is an engine that does not answer, and `interrupted` a journal whose engine is gone."""

Answered = Callable[[bool], object]
"""Called with whether the engine did as it was asked."""


@dataclass(frozen=True)
class Heading:
    """The facts about a run that never change."""

    path: Path
    name: str
    rig: Rig | None
    """An imported run may have none."""
    units: dict[str, str]
    rate_hz: float
    start: datetime | None
    simulated: bool


def read_heading(path: Path) -> Heading:
    run = open_run(path)
    if not run.channels:
        raise InputError(f"{run.path}: holds no channels to plot")
    contents = contents_of(run)
    rig = stored_rig(contents) if "rig" in contents.sources else None
    order = [name for name in (rig.units if rig else ()) if name in run.units]
    units = {name: run.units[name] for name in (*order, *run.channels)}
    simulated = bool(run.attributes.get("simulated"))
    name = rig.name if rig else run.path.stem
    return Heading(run.path, name, rig, units, grid_rate_hz(run), _start(run), simulated)


def _start(run: Run) -> datetime | None:
    try:
        start = datetime.fromisoformat(str(run.attributes.get("start_utc")))
    except ValueError:
        return None
    return start if start.tzinfo else start.replace(tzinfo=UTC)


class Session(QObject):
    """The data of one open run, which all the views share."""

    said = Signal(str, bool)
    """A message for the operator, and whether it is a failure."""
    relinked = Signal()

    def __init__(self, heading: Heading) -> None:
        super().__init__()
        self.heading = heading
        self.path = heading.path
        self.rig = heading.rig
        self.units = heading.units
        self.rows = {name: row for row, name in enumerate(self.units)}
        self.link: Link = "interrupted" if self.path.suffix == SUFFIX else "finished"
        self.status: Status | None = None
        """None unless the engine is answering."""
        self.events: list[Event] = []
        self.steps: list[dict[str, Cell]] = []
        self.history = History(len(self.units), heading.rate_hz)
        self.tasks = BackgroundTasks(self)
        self.tasks.failed.connect(self.complain)
        self.loader = Loader(
            self.path, list(self.units), self.history, self.tasks, self._take_records
        )

    def start(self) -> None:
        self.loader.load(0.0, math.inf)

    def close(self) -> None:
        self.loader.close()

    def send(self, request: m.Request, then: Answered = lambda _: None) -> None:
        """It returns at once. A refusal is shown to the operator."""
        self.complain("no engine is running this run")
        then(False)

    def tell(self, text: str) -> None:
        self.said.emit(text, False)

    def complain(self, text: str) -> None:
        self.said.emit(text, True)

    def require_rig(self) -> Rig:
        if self.rig is None:
            raise RigctlError("the run holds no rig file")
        return self.rig

    def colour_number(self, channel: str) -> int:
        """Its place among the channels of the same units."""
        alike = [name for name, units in self.units.items() if units == self.units[channel]]
        return alike.index(channel)

    def readings(self) -> dict[str, float | None]:
        """The engine's, or else those that a finished run ended with."""
        if self.status:
            return self.status.readings
        last = self.history.latest(1.0)
        if self.link == "lost" or not last.size:
            return dict.fromkeys(self.units)
        valid = {name: last[row][~np.isnan(last[row])] for name, row in self.rows.items()}
        return {name: float(each.mean()) if each.size else None for name, each in valid.items()}

    def reason(self, channel: str) -> str:
        """Why a channel has no reading."""
        if self.status:
            return self.status.reasons.get(channel, "invalid")
        return "no engine" if self.link == "lost" else "no reading"

    def _take_records(self, steps: list[dict[str, Cell]], events: list[Event]) -> None:
        self.steps, self.events = steps, events
