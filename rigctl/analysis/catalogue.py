"""The runs in a folder, and a line about each."""

from collections.abc import Iterable
from contextlib import suppress
from dataclasses import dataclass
from datetime import date, datetime
from functools import cached_property
from pathlib import Path

from rigctl.analysis.filling import GivenFill, rig_of, run_fill
from rigctl.analysis.settled import text_in
from rigctl.common.errors import InputError
from rigctl.store.journal import SUFFIX
from rigctl.store.run_reader import Run


def runs_in(folder: Path) -> list[Path]:
    """In it and below it. A journal that has been sealed is not counted twice."""
    if not folder.is_dir():
        raise InputError(f"{folder}: no such folder")
    sealed = set(folder.rglob("*.h5"))
    live = {each for each in folder.rglob(f"*{SUFFIX}") if each.with_suffix(".h5") not in sealed}
    return sorted(each for each in sealed | live if each.is_file() and each.name[0] != ".")


def runs_named(paths: Iterable[Path]) -> list[Path]:
    """A folder stands for its runs. A pattern is expanded, since a Windows shell does not."""
    found = []
    for path in paths:
        if path.is_dir():
            matches = runs_in(path)
        elif not path.exists() and {"*", "?"} & set(path.name):
            matches = sorted(path.parent.glob(path.name))
        else:
            matches = [path]
        if not matches:
            raise InputError(f"{path}: holds no runs")
        found += matches
    return list({path.resolve(): path for path in found}.values())


@dataclass(frozen=True)
class Entry:
    """One run in a list of runs, with the facts that the list shows."""

    run: Run

    @property
    def rig(self) -> str:
        return text_in(self.run.attributes, "rig")

    @property
    def started(self) -> datetime | None:
        """In local time."""
        with suppress(ValueError, OverflowError, OSError):
            return datetime.fromisoformat(text_in(self.run.attributes, "start_utc")).astimezone()
        return None

    @property
    def campaigns(self) -> list[str]:
        return list(filter(None, dict.fromkeys(text_in(r, "campaign") for r in self.run.steps)))

    @property
    def is_simulated(self) -> bool:
        return bool(self.run.attributes.get("simulated"))

    @property
    def is_sealed(self) -> bool:
        return self.run.path.suffix != SUFFIX

    def texts(self, kind: str) -> list[str]:
        return [event.text for event in self.run.events if event.kind == kind]

    @cached_property
    def fill_percent(self) -> float | None:
        percent = run_fill(self.run, rig_of(self.run), GivenFill()).percent
        return percent.value if percent else None


@dataclass(frozen=True)
class Filter:
    """The conditions that a run must meet to be listed."""

    rig: str = ""
    campaign: str = ""
    note: str = ""
    since: date | None = None
    until: date | None = None
    simulated: bool | None = None
    tripped: bool | None = None
    fill_percent: tuple[float, float] | None = None

    def accepts(self, entry: Entry) -> bool:
        day = entry.started.date() if entry.started else None
        return (
            _mentions([entry.rig], self.rig)
            and _mentions(entry.campaigns, self.campaign)
            and _mentions(entry.texts("note"), self.note)
            and (self.since is None or (day is not None and day >= self.since))
            and (self.until is None or (day is not None and day <= self.until))
            and self.simulated in (None, entry.is_simulated)
            and self.tripped in (None, bool(entry.texts("trip")))
            and self._accepts_fill(entry)  # last, since it alone reads samples
        )

    def _accepts_fill(self, entry: Entry) -> bool:
        if self.fill_percent is None:
            return True
        least, most = self.fill_percent
        return entry.fill_percent is not None and least <= entry.fill_percent <= most


def _mentions(texts: list[str], wanted: str) -> bool:
    return not wanted or any(wanted.casefold() in text.casefold() for text in texts)
