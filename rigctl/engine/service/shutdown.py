"""The end of a run: make the rig safe, and write what is queued, wherever there is room."""

import sqlite3
import time
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path

from rigctl.common.errors import RigctlError
from rigctl.common.paths import home
from rigctl.engine.main_loop import Engine
from rigctl.engine.watchdog.heartbeat import LoopState
from rigctl.store import journal as journals
from rigctl.store.folder import lock_new_journal
from rigctl.store.journal import Journal
from rigctl.store.journal_reader import JournalReader
from rigctl.store.records import Attributes, Record

_WAIT_FOR_ROOM_S = 15.0


def stop_engine(engine: Engine, *, reads_back: bool = True) -> str:
    """Zero the heaters, see that they are off, and release the rig. Return what is in doubt."""
    doubts = ["they could not be read back"]
    try:
        if reads_back:
            if engine.machine.state != "stopped":
                engine.stop()
            while engine.off_check.waiting:
                engine.step()
            doubts = engine.off_check.doubts
    finally:
        engine.machine.move_to("stopped")
        engine.heaters.switch_off()
        engine.report_to_watchdog(LoopState.CLOSING)
        engine.off_check.finish(doubts + engine.instruments.close())
        if engine.off_check.failure:
            engine.log("error", engine.off_check.failure)
        if drifting := engine.instruments.drifting:
            drifts_ppm = {f"drift_ppm.{daq}": each.drift_ppm for daq, each in drifting.items()}
            engine.recorder.add(Attributes(drifts_ppm))
    return engine.off_check.failure


def write_the_rest(engine: Engine, give_up: Callable[[], bool]) -> None:
    """Close the journal with everything in it, or raise an error that says where things are.

    On a full disk this waits for room, and then tries the disk that `RIGCTL_HOME` is on.
    """
    recorder, journal = engine.recorder, engine.recorder.journal.path
    try:
        if recorder.finish():
            return
        engine.log("alarm", "The run cannot be written. Make room on the disk, and it will be.")
        rescue_at_s = time.monotonic() + _WAIT_FOR_ROOM_S
        while not recorder.finish():
            is_giving_up, queued_s = give_up(), recorder.status().queued_s
            if (is_giving_up or time.monotonic() > rescue_at_s) and (rest := _rescue(engine)):
                raise RigctlError(
                    f"the disk is full. The run is in {journal}, and its last {queued_s:.0f} s "
                    f"are in {rest}. Make room, and seal each with `rigctl recover`."
                )
            if is_giving_up:
                raise RigctlError(f"the last {queued_s:.0f} s are lost. The rest is in {journal}.")
            time.sleep(0.5)
    finally:
        recorder.close()


def _rescue(engine: Engine) -> Path | None:
    recorder, full = engine.recorder, engine.recorder.journal
    with (
        suppress(RigctlError),
        lock_new_journal(home("rescued"), f"{full.path.stem}_end") as journal_lock,
    ):
        with suppress(sqlite3.Error, OSError, RigctlError):
            reader = JournalReader(full.path)
            contents = reader.contents()
            heading: list[Record] = [Attributes(contents.attributes), *contents.sources.values()]
            recorder.journal = Journal.create(journal_lock.journal, reader.layout, heading)
            if recorder.finish():
                full.close()
                return journal_lock.journal
            recorder.journal.close()
        recorder.journal = full
        journals.delete(journal_lock.journal)
    return None
