"""Reads a run's file into its history, on threads of its own."""

import math
import threading
import time
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from pathlib import Path

from rigctl.common.events import Event
from rigctl.gui.data.history import History, Stretch
from rigctl.gui.data.stretches import stretches
from rigctl.gui.worker_threads import BackgroundTasks
from rigctl.store.journal import SUFFIX
from rigctl.store.records import Cell
from rigctl.store.run_reader import Run, open_run

_PIECE_SAMPLES = 2**17
_RETRY_S = 0.3

TakeRecords = Callable[[list[dict[str, Cell]], list[Event]], None]


@dataclass(eq=False)
class Loader:
    """A background reader that fills a `History` from a run's file."""

    path: Path
    channels: list[str]
    history: History
    tasks: BackgroundTasks
    take_records: TakeRecords

    def __post_init__(self) -> None:
        self._bulk = ThreadPoolExecutor(1, "history")
        self._quick = ThreadPoolExecutor(1, "detail")
        self._closed = threading.Event()
        self._wanted: tuple[float, float, int] | None = None
        self._loads = 0
        self.is_growing = False
        """Whether an engine may yet write what the journal lacks."""
        self.share_loaded = 1.0

    @property
    def is_loading(self) -> bool:
        return self._loads > 0

    def load(self, start_s: float, end_s: float) -> None:
        def done(failure: str | None) -> None:
            self._loads -= 1
            if failure:
                self.tasks.failed.emit(failure)

        if not self._closed.is_set():
            self._loads += 1
            self.tasks.run(lambda: self._load(start_s, end_s), done, done, self._bulk)

    def reread_records(self) -> None:
        if not self._closed.is_set():
            self.tasks.run(self._open, otherwise=lambda _: None, queue=self._quick)

    def want_detail(self, start_s: float, end_s: float, columns: int) -> None:
        """Fetch this view, and half as much again on each side. Only the latest call counts."""
        margin_s = (end_s - start_s) / 2
        wanted = (start_s - margin_s, end_s + margin_s, 2 * columns)

        def fetch() -> None:
            if self._wanted == wanted:
                found = self._stretches(open_run(self.path), *wanted[:2])
                self.history.fetch_detail(*wanted, found)

        if wanted != self._wanted and not self._closed.is_set():
            self._wanted = wanted
            self.tasks.run(fetch, queue=self._quick)

    def close(self) -> None:
        self._closed.set()
        for queue in (self._bulk, self._quick):
            queue.shutdown(wait=False, cancel_futures=True)

    def _open(self) -> Run:
        run = open_run(self.path)
        self.tasks.post(self.take_records, run.steps, run.events)
        return run

    def _load(self, start_s: float, end_s: float) -> None:
        run = self._open()
        while self.is_growing and run.path.suffix == SUFFIX and run.duration_s < end_s < math.inf:
            if self._closed.wait(_RETRY_S):
                return
            run = open_run(self.path)
        sample_s = 1 / self.history.rate_hz
        to_s = end_s = min(end_s, run.duration_s + sample_s)
        # Newest first: that is what is on the screen.
        while to_s > start_s and not self._closed.is_set():
            self.share_loaded = (end_s - to_s) / (end_s - start_s)
            from_s = max(to_s - _PIECE_SAMPLES * sample_s, start_s)
            for stretch in self._stretches(run, from_s, to_s):
                self.history.add(*stretch)
            to_s = from_s
        self.share_loaded = 1.0

    def _stretches(self, run: Run, start_s: float, end_s: float) -> Iterator[Stretch]:
        for stretch in stretches(run, self.channels, start_s, end_s, self.history.rate_hz):
            if self._closed.is_set():
                return
            yield stretch
            time.sleep(0)  # lets the window's thread in
