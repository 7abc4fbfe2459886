"""The end of a run: make the rig safe, and write what is queued, wherever there is room."""

import time
from collections.abc import Callable
from pathlib import Path

from rigctl.common.errors import RigctlError
from rigctl.common.events import Event
from rigctl.engine.main_loop import Engine
from rigctl.engine.service.recording_watch import store_plant_state, warn_of_losses
from rigctl.engine.watchdog.heartbeat import LoopState
from rigctl.store.queue_note import discard_note
from rigctl.store.recorder import Recorder
from rigctl.store.records import Attributes
from rigctl.store.seal import opens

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
            store_plant_state(engine)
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
    recorder = engine.recorder
    try:
        if not _finish(engine):
            _wait_for_room(engine, give_up)
    finally:
        recorder.close()
    discard_note(str(engine.attributes["run_id"]))


def _finish(engine: Engine) -> bool:
    engine.recorder.finish()
    warn_of_losses(engine)  # that may have been the write which found the journal gone
    return engine.recorder.finish()


def _wait_for_room(engine: Engine, give_up: Callable[[], bool]) -> None:
    recorder = engine.recorder
    engine.log("alarm", "The run cannot be written. Make room on the disk, and it will be.")
    rescue_at_s = time.monotonic() + _WAIT_FOR_ROOM_S
    while not _finish(engine):
        is_giving_up, queued_s = give_up(), recorder.backlog.queued_s
        if (is_giving_up or time.monotonic() > rescue_at_s) and (rest := recorder.rescue_rest()):
            raise RigctlError(_account(recorder, rest, queued_s))
        if is_giving_up:
            raise RigctlError(_account(recorder, None, 0.0))
        time.sleep(0.5)


def _account(recorder: Recorder, rest: Path | None, rescued_s: float) -> str:
    """Say what is in which file, and what is in none."""
    journal, status, backlog = recorder.journal.path, recorder.status(), recorder.backlog
    if not (recorder.journal.is_in_place() and opens(journal)):
        kept = f" but for {rescued_s:.1f} s in {rest}" if rest else ""
        return f"the run is lost{kept}: {status.problem}."
    if rest:
        cause = "the disk is full" if "full" in status.problem else status.problem
        text = (
            f"{cause}. The run is in {journal}, and {rescued_s:.1f} s more are in {rest}. "
            "Make room, and seal each with `rigctl recover`."
        )
    else:
        events = sum(isinstance(record, Event) for record in backlog.oldest().records)
        text = (
            f"the last {recorder.unsaved_s:.1f} s are lost, with {events} events. "
            f"The rest is in {journal}."
        )
    if status.lost_s:
        text += f" In all, {status.lost_s + status.queued_s:.1f} s of samples are lost."
    if backlog.dropped_events:
        text += f" Memory had no room for {backlog.dropped_events} other events."
    return text
