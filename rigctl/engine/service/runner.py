"""Drives an engine from its start to its sealed file, and decides when it is to end."""

import logging
import math
import time

from rigctl.common.errors import RigctlError
from rigctl.common.processes import WatchedProcess
from rigctl.engine.commands.dispatcher import CommandDispatcher
from rigctl.engine.main_loop import Engine
from rigctl.engine.service.fault_injector import FaultInjector
from rigctl.engine.service.housekeeping import Housekeeping
from rigctl.engine.service.shutdown import write_the_rest
from rigctl.engine.service.startup import stop_engine
from rigctl.engine.watchdog.heartbeat import LoopState
from rigctl.engine.watchdog.link import WatchdogLink
from rigctl.protocol.launch import Launch, Report
from rigctl.store.folder import JournalLock
from rigctl.store.seal import seal

LOG_AFTER_TRIP_S = 60.0

_HOUSEKEEPING_EVERY_S = 0.2  # of wall time

_log = logging.getLogger(__name__)


class Runner:
    def __init__(
        self,
        engine: Engine,
        dispatcher: CommandDispatcher,
        housekeeping: Housekeeping,
        watchdog: WatchdogLink | None,
        journal_lock: JournalLock,
        launch: Launch,
        signals: list[str],
    ) -> None:
        self._engine = engine
        self._dispatcher = dispatcher
        self._housekeeping = housekeeping
        self._watchdog = watchdog
        if watchdog:
            engine.beat = lambda is_heating: watchdog.beat(
                LoopState.HEATING if is_heating else LoopState.OFF
            )
        self._faults = FaultInjector(engine, launch.simulation)
        self._journal_lock = journal_lock
        self._launch = launch
        self._signals = signals
        self._owner = None if launch.owner_pid is None else WatchedProcess(launch.owner_pid)
        at_full_speed = launch.simulation is not None and launch.simulation.speed == math.inf
        self._exits_on_trip = launch.exit_on_trip or (launch.exit_when_done and at_full_speed)
        self._first_trip: tuple[float, str] | None = None
        self._is_orphaned = False
        self._next_housekeeping_s = 0.0

    def run(self) -> Report:
        engine, failure = self._engine, ""
        try:
            engine.recorder.start()
            while not self._is_over():
                engine.step()
                self._faults.inject_due()
                if engine.instruments.can_wait:
                    engine.recorder.catch_up()
                if time.monotonic() >= self._next_housekeeping_s:
                    self._keep_house()
        except Exception as error:
            failure = f"the engine failed: {error!r}"
            _log.exception("The engine failed")
        finally:
            engine.heaters.switch_off()
            engine.beat(False)  # releasing an instrument can be slow
            unsafe = stop_engine(engine)
            if self._watchdog:
                self._watchdog.leave(is_safe=not unsafe)
        if failure:
            engine.log("error", failure)
        if self._is_orphaned:
            engine.log("error", "Heaters off: the command that started this run has died")
        else:
            why = f"stopped by {self._signals[0]}" if self._signals else "the engine stopped"
            engine.sequencer.abort("failed" if failure else "aborted", why)
            engine.log("run", "Stopped")
        engine.run_pending_commands()
        return self._save(failure, unsafe)

    def _is_over(self) -> bool:
        engine, trip = self._engine, self._engine.alarms.trip
        if trip and self._first_trip is None:
            self._first_trip = engine.time_s, trip.text
        if engine.is_stopped or self._signals or self._is_orphaned:
            return True
        if not trip:
            return self._launch.exit_when_done and not engine.sequencer.is_busy
        trips = (alarm for alarm in engine.alarms.board.values() if alarm.level == "trip")
        if self._launch.exit_when_done and all(alarm.acknowledged for alarm in trips):
            return True
        assert self._first_trip
        return self._exits_on_trip and engine.time_s >= self._first_trip[0] + LOG_AFTER_TRIP_S

    def _keep_house(self) -> None:
        self._next_housekeeping_s = time.monotonic() + _HOUSEKEEPING_EVERY_S
        self._is_orphaned = self._owner is not None and not self._owner.is_alive
        self._dispatcher.check_owners()
        self._housekeeping.check()

    def _save(self, failure: str, unsafe: list[str]) -> Report:
        engine, path = self._engine, None
        problems = [f"Check by hand that this is off: {each}." for each in unsafe]
        asked = self._dispatcher.stops + len(self._signals)
        try:
            write_the_rest(
                engine, give_up=lambda: self._dispatcher.stops + len(self._signals) > asked
            )
            if self._is_orphaned:
                problems.append("Interrupted: use `rigctl resume` or `rigctl recover`.")
            else:
                path = seal(self._journal_lock)
        except RigctlError as error:
            problems.append(str(error))
            engine.log("error", str(error))
        message = " ".join([failure, *problems]).strip()
        outcome, message = ("failed", message) if message else self._outcome()
        _log.info("Ended: %s %s", outcome, message)
        events, count = engine.events.since(0)
        return Report(outcome=outcome, message=message, path=path, events=events, event_count=count)

    def _outcome(self) -> tuple[str, str]:
        if self._first_trip and (self._launch.exit_when_done or self._engine.alarms.trip):
            return "tripped", self._first_trip[1]
        results = self._engine.sequencer.results.values() if self._launch.exit_when_done else ()
        unfinished = next((each for each in results if each.outcome != "done"), None)
        return (unfinished.outcome, unfinished.message) if unfinished else ("done", "")
