"""Where requests are answered: questions at once, and commands by the loop."""

import math
from collections.abc import Callable
from concurrent.futures import Future, ThreadPoolExecutor
from functools import partial
from typing import Any

from drivers import InstrumentError
from rigctl.campaign.campaign_files import expand
from rigctl.campaign.checks import check_step
from rigctl.campaign.sequencer import Job
from rigctl.campaign.step import Campaign, Step
from rigctl.common.errors import RefusedError, RigctlError, StoppedError
from rigctl.engine.commands import queries
from rigctl.engine.commands.owners import Owners
from rigctl.engine.main_loop import Engine
from rigctl.protocol import messages as m
from rigctl.store.fills import fill_attributes
from rigctl.store.records import Attributes


class CommandDispatcher:
    def __init__(self, engine: Engine) -> None:
        self._engine = engine
        self._owners = Owners(engine)
        self._planner = ThreadPoolExecutor(1, "planner")
        self.stops = 0

    def handle(self, request: m.Request) -> Future[Any]:
        """Call it from any thread. It returns at once."""
        engine = self._engine
        match request:
            case m.Ask() | m.AskSince():
                answer: Future[Any] = Future()
                answer.set_result(self._answer(request))
                return answer
            case m.RunCampaign():
                return self._plan(request)
            case m.Order():
                return engine.submit(partial(self._order, request))
            case m.Heating():
                return engine.submit(partial(self._heat, request, partial(self._command, request)))
            case _:
                return engine.submit(partial(self._command, request))

    def check_owners(self) -> None:
        """From the loop's thread: switch off for a script that has died."""
        self._owners.check()

    def _plan(self, request: m.RunCampaign) -> Future[Any]:
        """A long campaign takes seconds to expand. An `off` overtakes it, and so cancels it."""
        engine = self._engine
        answer: Future[Any] = Future()
        if request.switch_offs is None:
            request = request.model_copy(update={"switch_offs": engine.switch_offs})

        def expand_and_submit() -> None:
            try:
                job = Job(expand(request.source, engine.rig))
            except Exception as error:
                if answer.set_running_or_notify_cancel():
                    answer.set_exception(error)
            else:
                engine.submit(
                    partial(self._heat, request, partial(self._run, request, job)), answer
                )

        self._planner.submit(expand_and_submit)
        return answer

    def _answer(self, request: m.Ask | m.AskSince) -> object:
        engine = self._engine
        if isinstance(request, m.Ask):
            return queries.status(engine) if request.command == "status" else engine.rig.sources
        if request.command == "events":
            return m.Events(*engine.events.since(request.number))
        if request.command == "samples":
            return queries.samples(engine, request.number)
        return engine.sequencer.results.get(request.number)

    def _order(self, order: m.Order) -> None:
        engine, sequencer = self._engine, self._engine.sequencer
        if order.command in ("off", "stop", "abort"):
            text = {"off": "All heaters off", "stop": "Stop", "abort": "Stop the campaign"}
            engine.log("command", text[order.command])
            engine.switch_off("aborted", "stopped on request")
            self.stops += order.command == "stop"
            engine.is_stopped |= order.command == "stop"
            if failure := engine.zeroing_failure:
                raise RigctlError(failure)
            return
        if order.command == "ack":
            if engine.alarms.board:
                engine.log("command", "Acknowledge")
            engine.alarms.acknowledge()
            return
        actions = {"pause": sequencer.pause, "continue": sequencer.proceed, "skip": sequencer.skip}
        actions[order.command]()
        engine.log("command", order.command.capitalize())

    def _command(self, request: m.Request) -> int | None:
        engine, setpoints = self._engine, self._engine.setpoints
        match request:
            case m.Note(text=text):
                engine.log("note", text)
            case m.RecordFill():
                self._record_fill(request)
            case m.TurnValve(action=action):
                self._turn_valve(action)
            case m.Leave(owner_pid=pid):
                self._owners.leave(pid, "the script that was heating has ended")
            case m.SetGains(loop=name, gains=gains):
                setpoints.loop(name).set_gains(gains)
                engine.log("command", f"Gains of the {name}: {gains}")
            case m.Dwell():
                return self._run_step(
                    Step(
                        kind="script",
                        duration_s=request.duration_s,
                        drives=None,
                        label=request.label.replace("\0", ""),
                        settle=request.settle,
                        recorded=request.recorded,
                    )
                )
            case m.Null():
                return self._run_step(Step(kind="null", duration_s=math.inf, drives=None))
            case m.SetPowers(power_w=power_w):
                self._require_manual([name for name, watts in power_w.items() if watts], [])
                setpoints.set_powers(power_w)
                engine.log("command", ", ".join(f"{name} {w:g} W" for name, w in power_w.items()))
            case m.Hold(loop=name, setpoint_k=setpoint_k):
                self._require_manual([], [setpoints.loop(name).name])
                setpoints.hold(name, setpoint_k, request.ramp_k_per_min)
                engine.log("command", f"Hold the {name} at {setpoint_k:g} K")
            case m.Release(loop=name, keep_power=keep_power):
                self._require_manual([], [])
                setpoints.release(name, keep_power=keep_power)
                engine.log("command", f"The {name} to {'manual' if keep_power else 'off'}")
            case m.Autotune(loop=name):
                self._require_manual([], [setpoints.loop(name).name])
                setpoints.autotune(name)
                engine.log("command", f"Autotune the {name}")
        return None

    def _run(self, request: m.RunCampaign, job: Job) -> int:
        if not request.queue:
            self._require_free()
        self._engine.require_ready([], [])
        is_first = not self._engine.sequencer.is_busy
        number = self._engine.sequencer.submit(job)
        self._owners.make_way(number, is_first=is_first)
        return number

    def _run_step(self, step: Step) -> int:
        self._require_manual([], [])
        check_step(self._engine.rig, step)
        return self._engine.sequencer.submit(Job(Campaign(step.kind, [step])))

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

    def _require_manual(self, heating: list[str], loops: list[str]) -> None:
        self._require_free()
        self._engine.require_ready(heating, loops)

    def _require_free(self) -> None:
        if self._engine.sequencer.is_busy:
            raise RefusedError(
                "a campaign or a script's step is running: let it finish, or switch all heaters off"
            )

    def _heat(self, request: m.Heating, command: Callable[[], int | None]) -> int | None:
        if request.switch_offs not in (None, self._engine.switch_offs):
            raise StoppedError("the heaters were switched off")
        job = command()
        if request.owner_pid is not None:
            self._owners.add(request.owner_pid)
        return job
