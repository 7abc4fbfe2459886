"""Takes blocks from the loop and writes them from a thread, so that a disk never blocks it."""

import shutil
import sqlite3
import threading
import time
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

from rigctl.common.errors import RigctlError
from rigctl.common.readings import Block
from rigctl.store import journal as journals
from rigctl.store.backlog import Backlog
from rigctl.store.folder import JournalLock
from rigctl.store.journal import Journal
from rigctl.store.moved_runs import leave_address
from rigctl.store.queue_note import QueueNote, QueueState
from rigctl.store.records import Bookmark, Record
from rigctl.store.rescue import rescue_end, rescue_folder, rescue_whole

_COMMIT_EVERY_S = 0.1
_MEASURE_DISK_EVERY_S = 2.0
_STALLED_AFTER_S = 5.0
_RETRY_RESCUE_AFTER_S = 5.0
_MOST_BLOCKS_A_COMMIT = 1000  # a larger commit leaves the process several megabytes larger
_FILE_ERRORS = (sqlite3.Error, OSError, RigctlError)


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
    lost_s: float = 0.0
    """Of data that memory had no room for, or that vanished with a journal."""


class Recorder:
    """The writer of a run. It empties the backlog into the journal, and rescues that."""

    def __init__(self, journal: Journal, journal_lock: JournalLock, rate_hz: float) -> None:
        self.journal = journal
        self.backlog = Backlog(rate_hz)
        self.last_move = ""
        """For the operator: where the run went when its journal last vanished, if it ever has."""
        self.rescues_unasked = True
        """Whether the thread may move the run. If not, only a call from outside does."""
        self._journal_lock = journal_lock
        self._rate_hz = rate_hz
        self._stem = journal.path.stem
        self._outline = journal.outline()
        self._saved_sample = journal.end_sample
        self._vanished_samples = 0
        self._queue = QueueState([], moves=journal.moves)
        self._note: QueueNote | None = None
        self._noting = threading.Lock()
        self._error = ""
        self._writing_since_s: float | None = None
        self._next_rescue_s = 0.0
        self._disk_measured_s = -_MEASURE_DISK_EVERY_S
        self._size_bytes = self._free_bytes = 0
        self._measure_disk()
        self._writing = threading.Lock()
        self._stopping = threading.Event()
        self._is_closed = False
        self._thread = threading.Thread(target=self._keep_writing, name="recorder", daemon=True)

    @property
    def unsaved_s(self) -> float:
        """From the last sample on disk to the latest, whether those between are kept or not."""
        return max(self.backlog.end_sample - self._saved_sample, 0) / self._rate_hz

    def start(self) -> None:
        self._thread.start()

    def start_note(self, run_id: str) -> None:
        """From now on, keep the queue of campaigns in a note too."""
        self._note = QueueNote(run_id, self._queue)

    def add_block(self, block: Block) -> None:
        self.backlog.add_block(block)

    def add(self, record: Record) -> None:
        if isinstance(record, Bookmark):
            with self._noting:
                names = [name for name, _ in record.campaigns]
                self._update_note(QueueState(names, record.paused, self._queue.moves))
        self.backlog.add(record)

    def catch_up(self) -> None:
        """For a simulation that outruns the disk: wait, unless the writer is failing."""
        if len(self.backlog.blocks) > _MOST_BLOCKS_A_COMMIT and not self._error:
            self.flush()

    def status(self) -> RecordingStatus:
        since_s = self._writing_since_s
        is_stalled = since_s is not None and time.monotonic() - since_s > _STALLED_AFTER_S
        return RecordingStatus(
            str(self.journal.path),
            self._size_bytes,
            self._free_bytes,
            self.backlog.queued_s,
            self._error or ("the disk does not answer" if is_stalled else ""),
            (self._vanished_samples + self.backlog.dropped_samples) / self._rate_hz,
        )

    def flush(self, *, may_rescue: bool = True) -> bool:
        """Write what is queued now, and say whether that worked."""
        if self._note:
            self._note.sync()
        with self._writing:
            if self._is_closed:
                return not self._error
            if not self._is_in_place() and not (may_rescue and self._move()):
                return False
            # After a failure, find out cheaply whether there is room again.
            if self._error and not self._commit(1):
                return False
            commits = range(len(self.backlog.blocks) // _MOST_BLOCKS_A_COMMIT + 1)
            return all(self._commit(_MOST_BLOCKS_A_COMMIT) for _ in commits)

    def finish(self) -> bool:
        """Stop the thread, and try to write the rest. It may be tried again."""
        self._stopping.set()
        self.backlog.mark_losses()
        # A journal that vanishes during the first try is rescued by the second.
        return self.flush() or (not self.journal.is_in_place() and self.flush())

    def rescue_rest(self) -> Path | None:
        """Write all of the backlog into a journal of its own. If that fails, it stays as it is."""
        with self._writing, suppress(*_FILE_ERRORS):
            rest = self.backlog.oldest()
            path = rescue_end(self._stem, self._outline, rest)
            self.backlog.remove(rest)
            return path
        return None

    def refuse_growth(self, refuse: bool) -> None:
        """Have the journal fail just as it does on a full disk, or stop doing so."""
        self.flush()
        with self._writing, suppress(sqlite3.Error):
            self.journal.limit_pages(1 if refuse else 2**31)

    def delete_files(self) -> None:
        """Act out a deleted folder. Only this run's files go, and the folder if then empty."""
        self.flush()
        with self._writing:
            path = self.journal.path
            try:
                journals.delete(path)
            except OSError:  # Windows removes no open file, so there nothing can be read back
                self.journal.close()
                self._journal_lock.release()
                with suppress(OSError):
                    journals.delete(path)
            with suppress(OSError):
                Path(f"{path}.lock").unlink(missing_ok=True)
                path.parent.rmdir()
        self.flush()

    def close(self) -> None:
        self._stopping.set()
        with self._writing:
            self._is_closed = True
            self._outline.close()
            with suppress(sqlite3.Error):
                self.journal.close()
        if self._note:
            self._note.close()

    def _keep_writing(self) -> None:
        while not self._stopping.wait(_COMMIT_EVERY_S):
            self.flush(may_rescue=self.rescues_unasked)
            with self._writing:  # on Windows, even a look at a file keeps it from being deleted
                if not self._is_closed:
                    self._measure_disk()

    def _is_in_place(self) -> bool:
        self._writing_since_s = time.monotonic()  # a share that has dropped can hang even here
        is_in_place = self.journal.is_in_place()
        self._writing_since_s = None
        if not is_in_place and "vanished" not in self._error:
            self._error = f"{self.journal.path} has vanished"
        return is_in_place

    def _commit(self, most_blocks: int) -> bool:
        batch = self.backlog.oldest(most_blocks)
        if any(batch):
            self._writing_since_s = time.monotonic()
            try:
                self.journal.write(batch.blocks, batch.all_records)
                if not self._is_in_place():  # a deleted file takes data without complaint
                    return False
                if records := batch.all_records:
                    self._outline.write([], records)
            except Exception as error:  # it must raise the alarm, and not end the thread
                self._error = str(error) or repr(error)
                return False
            finally:
                self._writing_since_s = None
            if batch.blocks:
                self._saved_sample = batch.blocks[-1].end_sample
            self.backlog.remove(batch)
        self._error = ""
        return True

    def _move(self) -> bool:
        """Go on in the rescue folder. The old journal stays open until that has worked."""
        if time.monotonic() < self._next_rescue_s and not self._stopping.is_set():
            return False
        old, moves = self.journal, self._queue.moves + 1
        try:
            is_rescued = old.path.parent == rescue_folder()
            stem = f"{self._stem}-{moves + 1}" if is_rescued else self._stem
            new, new_lock, lost = rescue_whole(
                stem, old, self._outline, self._saved_sample, self._rate_hz
            )
        except _FILE_ERRORS as error:
            self._error = f"{old.path} has vanished, and it cannot be rescued: {error}"
            self._next_rescue_s = time.monotonic() + _RETRY_RESCUE_AFTER_S
            return False
        with suppress(sqlite3.Error):
            old.close()
        with suppress(sqlite3.Error):
            self._outline.copy_tables(new)
        with self._noting:
            self._update_note(self._queue._replace(moves=moves))
        leave_address(old.path, new.path)
        self._journal_lock.take_over(new_lock)
        self.journal, self._error = new, ""
        # A loss from the very start takes in any earlier one.
        self._vanished_samples = len(lost) + (0 if 0 in lost else self._vanished_samples)
        lost_s = len(lost) / self._rate_hz
        loss = f"{lost_s:.2f} s of samples are lost" if lost_s else "All of it was copied there"
        self.last_move = f"{old.path} has vanished. The run goes on in {new.path}. {loss}."
        return True

    def _update_note(self, queue: QueueState) -> None:
        self._queue = queue
        if self._note:
            self._note.update(queue)

    def _measure_disk(self) -> None:
        if time.monotonic() - self._disk_measured_s >= _MEASURE_DISK_EVERY_S:
            self._disk_measured_s = time.monotonic()
            with suppress(OSError):
                self._free_bytes = shutil.disk_usage(self.journal.path.parent).free
                files = self.journal.path, Path(f"{self.journal.path}-wal")
                self._size_bytes = sum(file.stat().st_size for file in files)
