"""Takes blocks from the loop and writes them from a thread, so that a disk never blocks it."""

import shutil
import sqlite3
import threading
import time
from collections import deque
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

from rigctl.common.events import Event
from rigctl.common.readings import Block
from rigctl.store.journal import Journal
from rigctl.store.records import Record

_COMMIT_EVERY_S = 0.1
_MEASURE_DISK_EVERY_S = 2.0
_STALLED_AFTER_S = 5.0
_MOST_BLOCKS_A_COMMIT = 2000
_MOST_QUEUED_RECORDS = 200_000


@dataclass(frozen=True)
class RecordingStatus:
    """How the writing of a run is going."""

    path: str
    size_bytes: int
    free_bytes: int
    queued_s: float
    """Of data that is not on disk yet."""
    problem: str
    """Why the writer is stalled, if it is."""


class Recorder:
    """The queue of what is not yet on disk, and the thread that writes it."""

    def __init__(self, journal: Journal, rate_hz: float, most_queued_bytes: float = 256e6) -> None:
        self.journal = journal
        self._rate_hz = rate_hz
        self._most_queued_bytes = most_queued_bytes
        self._blocks: deque[Block] = deque()
        self._records: deque[Record] = deque()
        self._dropping_from: int | None = None
        self._dropping_to = 0
        self._error = ""
        self._writing_since_s: float | None = None
        self._disk_measured_s = -_MEASURE_DISK_EVERY_S
        self._size_bytes = self._free_bytes = 0
        self._measure_disk()
        self._writing = threading.Lock()
        self._stopping = threading.Event()
        self._thread = threading.Thread(target=self._keep_writing, name="recorder", daemon=True)

    def start(self) -> None:
        self._thread.start()

    def add_block(self, block: Block) -> None:
        queued_bytes = len(self._blocks) * (block.values.nbytes + block.volts.nbytes)
        # Once full, wait for real room, so that the loss is one gap and not many.
        room_bytes = self._most_queued_bytes / (1 if self._dropping_from is None else 2)
        if queued_bytes >= room_bytes:
            if self._dropping_from is None:
                self._dropping_from = block.first_sample
            self._dropping_to = block.end_sample
        else:
            self._mark_dropped()
            self._blocks.append(block)

    def add(self, record: Record) -> None:
        if len(self._records) < _MOST_QUEUED_RECORDS:
            self._records.append(record)

    def catch_up(self) -> None:
        """For a simulation that outruns the disk: wait, unless the writer is failing."""
        if len(self._blocks) > _MOST_BLOCKS_A_COMMIT and not self._error:
            self.flush()

    def status(self) -> RecordingStatus:
        since_s = self._writing_since_s
        is_stalled = since_s is not None and time.monotonic() - since_s > _STALLED_AFTER_S
        problem = self._error or ("the disk does not answer" if is_stalled else "")
        queued_s = 0.0
        with suppress(IndexError):
            queued_s = len(self._blocks) * self._blocks[0].samples / self._rate_hz
        path = str(self.journal.path)
        return RecordingStatus(path, self._size_bytes, self._free_bytes, queued_s, problem)

    def flush(self) -> bool:
        """Write what is queued now, and say whether that worked."""
        with self._writing:
            # After a failure, find out cheaply whether there is room again.
            if self._error and not self._commit(1):
                return False
            commits = range(len(self._blocks) // _MOST_BLOCKS_A_COMMIT + 1)
            return all(self._commit(_MOST_BLOCKS_A_COMMIT) for _ in commits)

    def finish(self) -> bool:
        """Stop the thread, and try to write the rest. It may be tried again."""
        self._stopping.set()
        self._mark_dropped()
        return self.flush()

    def refuse_growth(self, refuse: bool) -> None:
        """Have the journal fail just as it does on a full disk, or stop doing so."""
        self.flush()
        with self._writing:
            self.journal.limit_pages(1 if refuse else 2**31)

    def close(self) -> None:
        self._stopping.set()
        with self._writing, suppress(sqlite3.Error):
            self.journal.close()

    def _keep_writing(self) -> None:
        while not self._stopping.wait(_COMMIT_EVERY_S):
            self.flush()
            self._measure_disk()

    def _commit(self, most_blocks: int) -> bool:
        # No record may be on disk before the samples that led up to it, or a resume would pass
        # over steps whose data was lost. So they are taken first, and go with the last blocks.
        records, blocks = list(self._records.copy()), list(self._blocks.copy())
        if len(blocks) > most_blocks:
            records, blocks = [], blocks[:most_blocks]
        if not records and not blocks:
            return True
        self._writing_since_s = time.monotonic()
        try:
            self.journal.write(blocks, records)
        except Exception as error:  # whatever it is, it must raise the alarm and not end the thread
            self._error = str(error) or repr(error)
            return False
        finally:
            self._writing_since_s = None
        self._error = ""
        for queue, written in ((self._records, records), (self._blocks, blocks)):
            for _ in written:
                queue.popleft()
        return True

    def _mark_dropped(self) -> None:
        if self._dropping_from is not None:
            lost_s = (self._dropping_to - self._dropping_from) / self._rate_hz
            text = f"{lost_s:.2f} s lost: the disk was full for longer than memory could cover"
            self._records.append(Event(self._dropping_from / self._rate_hz, "gap", text))
            self._dropping_from = None

    def _measure_disk(self) -> None:
        if time.monotonic() - self._disk_measured_s >= _MEASURE_DISK_EVERY_S:
            self._disk_measured_s = time.monotonic()
            with suppress(OSError):
                self._free_bytes = shutil.disk_usage(self.journal.path.parent).free
                files = self.journal.path, Path(f"{self.journal.path}-wal")
                self._size_bytes = sum(file.stat().st_size for file in files)
