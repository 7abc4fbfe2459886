"""A run, live or sealed, for reading."""

import math
import os
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from rigctl.common.errors import InputError
from rigctl.common.events import Event
from rigctl.common.toml_schema import require_known
from rigctl.store.journal import SUFFIX
from rigctl.store.journal_reader import JournalReader
from rigctl.store.moved_runs import locate_run
from rigctl.store.records import TIME, Attribute, Cell, Contents, RunStore
from rigctl.store.time_bases import name_of, shared_time_path


class Run:
    """What a run held when it was opened. It keeps no file open.

    A series is named by its channel, as `T1`, or by its path in the file, as `raw/T1`. In an
    import, channels may differ in their times: `read` then gives each with its own.
    """

    def __init__(self, path: Path) -> None:
        self.path = path
        self._store = _store(path)
        self._contents = self._store.contents()
        self._path_of = {name_of(path): path for path in self._contents.series}

    @property
    def attributes(self) -> dict[str, Attribute]:
        return self._contents.attributes

    @property
    def channels(self) -> list[str]:
        return list(self.units)

    @property
    def units(self) -> dict[str, str]:
        return {
            name: str(self._contents.series[path].get("units", ""))
            for name, path in self._path_of.items()
            if name != path and path != TIME
        }

    @property
    def steps(self) -> list[dict[str, Cell]]:
        """The rows of `/steps`. A number that does not apply is None."""
        return self._contents.steps

    @property
    def events(self) -> list[Event]:
        return self._contents.events

    @property
    def sources(self) -> dict[str, str]:
        """The full text of the rig, curve and campaign files."""
        return {name: source.text for name, source in self._contents.sources.items()}

    @property
    def duration_s(self) -> float:
        return self._contents.end_s

    @property
    def time(self) -> NDArray[np.float64]:
        """Seconds from the start, for every channel."""
        self._paths(None)
        return self["time"]

    def __getitem__(self, name: str) -> NDArray[Any]:
        return self.read([name])[name]

    def read(
        self,
        names: Sequence[str] | None = None,
        start_s: float = -math.inf,
        end_s: float = math.inf,
    ) -> dict[str, NDArray[Any]]:
        """These series, or every channel, and `time`, from `start_s` up to `end_s`."""
        pieces = list(self.chunks(names, start_s, end_s))
        if not pieces:
            return {name: np.empty(0) for name in self._paths(names)}
        return {name: np.concatenate([piece[name] for piece in pieces]) for name in pieces[0]}

    def chunks(
        self,
        names: Sequence[str] | None = None,
        start_s: float = -math.inf,
        end_s: float = math.inf,
    ) -> Iterator[dict[str, NDArray[Any]]]:
        """As `read`, but a piece at a time, for a run that is too long for memory."""
        paths = self._paths(names)
        end_s = min(end_s, self._contents.end_s) if self.path.suffix == SUFFIX else end_s
        try:
            for chunk in self._store.chunks(list(paths.values()), start_s, end_s):
                yield {name: chunk[path] for name, path in paths.items()}
                start_s = math.nextafter(chunk[TIME][-1], math.inf)
        except InputError:
            if self.path == (sealed := _followed(self.path)):
                raise
            self.path, self._store = sealed, _store(sealed)
            yield from self.chunks(names, start_s, end_s)

    def __enter__(self) -> "Run":
        return self

    def __exit__(self, *exception: object) -> None:
        """There is nothing to close."""

    def _paths(self, names: Sequence[str] | None) -> dict[str, str]:
        series = self._contents.series
        if names is None:  # a column that was logged empty has no times to differ in
            names = [name for name in self.channels if not series[self._path_of[name]].get("empty")]
        paths = {}
        for name in names:
            if name not in series:
                require_known(name, self._path_of, "series")
            if name != "time":
                paths[name] = self._path_of.get(name, name)
        return {"time": shared_time_path(paths.values())} | paths


def open_run(path: str | os.PathLike[str]) -> Run:
    """Open a sealed `.h5`, the journal of a live or interrupted run, or a folder with one run."""
    found = _followed(Path(path).expanduser())
    if found.is_dir():
        runs = [each for each in sorted(found.iterdir()) if each.suffix in (".h5", SUFFIX)]
        if len(runs) != 1:
            raise InputError(f"{found}: holds {len(runs)} runs; name the one to open")
        (found,) = runs
    return Run(found)


def contents_of(run: Run) -> Contents:
    return run._contents


def _followed(path: Path) -> Path:
    return locate_run(path) if path.suffix == SUFFIX and not path.exists() else path


def _store(path: Path) -> RunStore:
    if not path.exists():
        raise InputError(f"{path}: no such run")
    if path.suffix == SUFFIX:
        return JournalReader(path)
    from rigctl.store.hdf5_reader import Hdf5Reader  # h5py stays out of the engine's process

    return Hdf5Reader(path)
