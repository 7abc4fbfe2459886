"""The commands that change the heaters, or record what they do."""

import math
from collections.abc import Callable

from drivers import Waveform
from rigctl.campaign.checks import check_step
from rigctl.campaign.job import Job
from rigctl.campaign.step import Campaign, Step
from rigctl.common.errors import InputError, RefusedError
from rigctl.common.toml_schema import require_known
from rigctl.engine.controller import NOBODY, Controller, by_hand
from rigctl.engine.interlocks.all_interlocks import Demand
from rigctl.engine.main_loop import Engine
from rigctl.engine.setpoints import Setpoints
from rigctl.protocol import messages as m
from rigctl.rig.pulse_limit import pulse_limit_v


def carry_out(engine: Engine, request: m.Heating) -> int | None:
    """Return the number of the job, if the command makes one."""
    match request:
        case m.Dwell(duration_s=duration_s, settle=settle, recorded=recorded):
            label = request.label.replace("\0", "")
            step = Step(
                kind="script",
                duration_s=duration_s,
                drives=None,
                label=label,
                settle=settle,
                recorded=recorded,
            )
            return _queue_step(engine, step, request.script)
        case m.Null():
            step = Step(kind="null", duration_s=math.inf, drives=None)
            return _queue_step(engine, step, request.script)
        case m.Pulse():
            return _pulse(engine, request)
        case m.SetPowers(power_w=power_w):
            _require_safe(engine, [name for name, watts in power_w.items() if watts])
            _change(engine, by_hand(request.script), lambda it: it.set_powers(power_w))
            engine.log("command", ", ".join(f"{name} {w:g} W" for name, w in power_w.items()))
        case m.Hold(loop=name, setpoint_k=setpoint_k, ramp_k_per_min=ramp):
            _require_safe(engine, [engine.setpoints.loop(name).table.heater], name)
            _change(engine, by_hand(request.script), lambda it: it.hold(name, setpoint_k, ramp))
            engine.log("command", f"Hold the {name} at {setpoint_k:g} K")
        case m.Release(script=script) if script not in (None, engine.control.controller.script):
            pass  # it has lost the heaters, and its clean-up must not take them back
        case m.Release(loop=name, keep_power=keep):
            _change(engine, by_hand(request.script), lambda it: it.release(name, keep_power=keep))
            engine.log("command", f"The {name} to {'manual' if keep else 'off'}")
        case m.Autotune(loop=name):
            _require_safe(engine, [engine.setpoints.loop(name).table.heater], name)
            _change(engine, Controller("autotune", request.script), lambda it: it.autotune(name))
            engine.log("command", f"Autotune the {name}")
    return None


def _change(engine: Engine, new: Controller, change: Callable[[Setpoints], None]) -> None:
    if engine.control.stops_a_script(new):
        # Try it on a blank first: a command that is refused must not stop anyone.
        change(Setpoints(engine.rig, engine.recent, engine.acquisition.block_s, engine.log))
        engine.control.hand_over(new)
    change(engine.setpoints)
    engine.control.hand_over(new)


def _queue_step(engine: Engine, step: Step, script: m.Script | None) -> int:
    """Only whoever has the heaters can know what the step is recorded under."""
    holder = engine.control.controller
    if step.kind != "null" and holder != NOBODY and holder.script != script:
        raise RefusedError(f"another client has the heaters: the {holder.role}")
    check_step(engine.rig, step)
    return engine.queue(Job(Campaign(step.kind, [step]), takes_heaters=False), by_hand(script))


def _pulse(engine: Engine, pulse: m.Pulse) -> int:
    require_known(pulse.supply, engine.rig.file.supply, "supply")
    if pulse.volts > (most_v := pulse_limit_v(engine.rig, pulse.supply)):
        raise InputError(f"a pulse of {pulse.supply} is at most {most_v:.3g} V")
    for name in engine.interlocks.pass_over_warm_levels():
        engine.log(
            "notice", f"The rig is too warm for interlock {name}, so the pulses pass it over"
        )
    heaters = engine.rig.file.supply[pulse.supply].heaters
    _require_safe(engine, heaters)
    drives = dict.fromkeys(heaters, Waveform(pulse.volts))
    job = Job(Campaign("pulse", [Step(kind="pulse", duration_s=pulse.duration_s, drives=drives)]))
    return engine.queue(job, Controller("wiring check", pulse.script))


def _require_safe(engine: Engine, heaters: list[str], *loops: str) -> None:
    if reason := engine.interlocks.reason_to_refuse(Demand(heaters, loops)):
        raise RefusedError(f"heating now would trip the rig: {reason}")
