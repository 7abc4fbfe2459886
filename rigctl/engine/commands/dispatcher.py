"""Answer each request: a question at once, and a command through the loop."""

from concurrent.futures import Future, ThreadPoolExecutor
from functools import partial
from typing import Any

from drivers import InstrumentError
from rigctl.campaign.campaign_files import expand
from rigctl.campaign.job import Job
from rigctl.common.errors import RefusedError, StoppedError
from rigctl.engine.commands import heater_commands, queries
from rigctl.engine.commands.script_watch import ScriptWatch
from rigctl.engine.controller import Controller
from rigctl.engine.main_loop import Engine
from rigctl.protocol import messages as m
from rigctl.protocol.replies import Counts
from rigctl.store.fills import fill_attributes
from rigctl.store.records import Attributes

_SWITCH_OFFS = {"off": "All heaters off", "stop": "Stop", "abort": "Stop the campaign"}


class CommandDispatcher:
    """The way in for every request. It holds each against the state table."""

    def __init__(self, engine: Engine) -> None:
        self._engine = engine
        self._planner = ThreadPoolExecutor(1, "planner")
        self.scripts = ScriptWatch(engine)
        self.stops = 0

    def handle(self, request: m.Request) -> Future[Any]:
        """Call it from any thread. It returns at once."""
        engine = self._engine
        answer: Future[Any] = Future()
        if isinstance(request, m.Command) and request.known is None:
            request = request.model_copy(update={"known": engine.machine.counts})
        if isinstance(request, m.Ask):
            answer.set_result(queries.answer(engine, request))
        elif isinstance(request, m.RunCampaign):
            self._planner.submit(self._plan, request, answer)
        else:
            command = partial(self._carry_out, request)
            engine.commands.submit(command, answer, is_urgent=m.is_switch_off(request))
        return answer

    def _plan(self, request: m.RunCampaign, answer: Future[Any]) -> None:
        """A long campaign takes seconds to expand. An `off` overtakes it, and so cancels it."""
        try:
            job = Job(expand(request.source, self._engine.rig), request.from_step - 1)
        except Exception as error:
            if answer.set_running_or_notify_cancel():
                answer.set_exception(error)
        else:
            self._engine.commands.submit(partial(self._queue, request, job), answer)

    def _queue(self, request: m.RunCampaign, job: Job) -> int:
        self._admit(request, "queue" if request.queue else "set")
        return self._engine.queue(job, Controller("campaign", request.script))

    def _carry_out(self, request: m.Request) -> object:
        engine = self._engine
        match request:
            case m.Order(command=command) if command in _SWITCH_OFFS:
                return self._switch_off(command)
            case m.Interrupt(why=why):
                return engine.interrupt(why)
            case m.Order():
                self._steer(request)
            case m.Retry(known=known, script=script):
                self._admit(request, "retry")
                self._require_known_trips(known)
                return engine.ended.retry(script)
            case m.Heating():
                self._admit(request, "set")
                return heater_commands.carry_out(engine, request)
            case m.Leave(script=script):
                self.scripts.leave(script, "the script that was heating has ended")
            case _ if not engine.machine.accepts("note"):
                raise self._refusal("note")
            case m.Note(text=text):
                engine.log("note", text)
            case m.RecordFill():
                self._record_fill(request)
            case m.TurnValve(action=action):
                self._turn_valve(action)
            case m.SetGains(loop=name, gains=gains):
                engine.setpoints.loop(name).set_gains(gains)
                engine.log("command", f"Gains of the {name}: {gains}")
        return None

    def _switch_off(self, command: str) -> Future[None]:
        engine = self._engine
        self.stops += command == "stop"
        if engine.commands.is_closed:  # the instruments are released, and the run is being saved
            return engine.off_check.answer(Future())
        engine.log("command", _SWITCH_OFFS[command])
        answer = engine.switch_off_on_request("stopped on request")
        if command == "stop":
            engine.stop()
        return answer

    def _steer(self, order: m.Order) -> None:
        engine, sequencer, counts = (
            self._engine,
            self._engine.sequencer,
            self._engine.machine.counts,
        )
        assert order.known
        if order.command == "ack":
            self._require_known_trips(order.known)
            engine.ended.call_off("a person has taken charge")
            if engine.alarms.board:
                engine.log("command", "Acknowledge")
            engine.alarms.acknowledge()
            return
        if order.command == "pause" and engine.ended.is_automatic:
            engine.ended.call_off("a person has taken charge")
            return
        if not engine.machine.accepts(order.command):
            raise self._refusal(order.command)
        is_late = order.known.steps != counts.steps or counts.has_switched_off_since(order.known)
        if is_late and order.command != "pause":
            raise RefusedError("the campaign has moved on meanwhile: see where it is now")
        sequencer.start_if_ready()
        actions = {"pause": sequencer.pause, "continue": sequencer.proceed, "skip": sequencer.skip}
        actions[order.command]()
        engine.log("command", order.command.capitalize())

    def _require_known_trips(self, known: Counts | None) -> None:
        if known and known.trip_alarms != self._engine.machine.counts.trip_alarms:
            raise RefusedError("there is a newer trip: look at it, and then try again")

    def _admit(self, request: m.Heating, action: str) -> None:
        """Refuse a command that is out of date, or that the state does not accept."""
        engine = self._engine
        assert request.known
        if engine.machine.counts.has_switched_off_since(request.known):
            raise StoppedError("the heaters were switched off")
        if request.has_control and engine.control.controller.script != request.script:
            raise StoppedError("another client has taken the heaters over")
        if not engine.machine.accepts(action):
            raise self._refusal(action)
        if engine.off_check.waiting:
            raise RefusedError("the heaters are still being switched off")
        if engine.is_check != isinstance(request, m.Pulse):
            raise RefusedError("a wiring check has an engine of its own, which does nothing else")
        if request.script:
            self.scripts.add(request.script)

    def _refusal(self, action: str) -> RefusedError:
        state, trip = self._engine.machine.state, self._engine.alarms.trip
        if state == "stopped":
            return RefusedError("the engine has stopped")
        if action not in ("set", "queue", "retry"):
            waiting = "the campaign is neither paused nor at a prompt"
            return RefusedError(waiting if state == "running" else "no campaign is running")
        if trip:
            return trip.refusal()
        return RefusedError(
            "a campaign or a script's step is running: let it finish, or switch all heaters off"
        )

    def _record_fill(self, fill: m.RecordFill) -> None:
        engine = self._engine
        now_s = engine.time_s
        attributes = fill_attributes(fill.before_kpa, fill.after_kpa, fill.percent, now_s)
        engine.recorder.add(Attributes(attributes))
        tank = f"the tank went from {fill.before_kpa:.2f} to {fill.after_kpa:.2f} kPa"
        engine.log("command", f"Filled to {fill.percent:.1f} %: {tank}")

    def _turn_valve(self, action: str) -> None:
        turn = self._engine.instruments.turn_valve
        if turn is None:
            raise RefusedError("the real valve is turned by hand")
        try:
            turn(action)
        except (ValueError, InstrumentError) as error:
            raise RefusedError(f"the simulated valve cannot be turned: {error}") from error
        self._engine.log("command", f"Simulated valve: {action}")
