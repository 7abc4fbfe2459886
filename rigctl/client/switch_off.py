"""The emergency command. With an engine running, it loads little but ZeroMQ."""

import time
from collections.abc import Callable
from contextlib import closing, suppress
from pathlib import Path

from rigctl.client.discovery import engines_of
from rigctl.client.engine_socket import SocketTransport
from rigctl.common.errors import NoEngineError, RefusedError, RigctlError
from rigctl.common.paths import DEFAULT_RIG
from rigctl.protocol.endpoints import (
    Endpoint,
    RigLock,
    abandoned_endpoints,
    note_off,
    published_endpoints,
)

Tell = Callable[[str], object]

# After this long, a real rig's outputs are zeroed without its engine.
_ANSWERS_WITHIN_S, _STARTS_WITHIN_S = 5.0, 8.0
_SIMULATION_WAIT_S = 60.0


def switch_off(rig: str | None, tell: Tell, *, real: bool = False) -> None:
    """Return once the heaters have been seen to be off, and otherwise raise.

    With `real`, simulations are passed over.
    """
    cancel_start(rig)
    engines = _meant(rig, real) or _without_engine(rig, real, tell)
    failures = []
    for engine in sorted(engines, key=lambda each: not each.port):
        try:
            _through_engine(engine, tell)
        except RigctlError as error:
            failures.append(f"{engine.rig}: {error}" if len(engines) > 1 else str(error))
    if failures:
        raise RigctlError("\n".join(failures))
    warn_of_others([each.rig for each in engines] or [DEFAULT_RIG] * (not rig), tell)


def cancel_start(rig: str | None) -> None:
    """No run that has been asked for, and is not yet up, will heat."""
    note_off(str(Path(rig).resolve()) if rig and Path(rig).suffix else rig or "")


def is_starting(rig: str | None) -> bool:
    engines = _meant(rig, real=False)
    return bool(engines) and not any(each.port for each in engines)


def report_off(name: str, tell: Tell, *, simulated: bool) -> None:
    if simulated:
        tell(f"In simulation, all heaters of {name} are off.")
        tell("The real rig was not touched: for that, use `rigctl off --real`.")
    else:
        tell(f"All heaters of {name} are off.")


def warn_of_others(names: list[str], tell: Tell) -> None:
    for other in _published():
        if other.port and names and other.rig not in names and other.has_lock:
            tell(f"warning: {other.rig} is running too, and was left as it is: use --rig")


def _published(find: Callable[[], list[Endpoint]] = published_endpoints) -> list[Endpoint]:
    with suppress(RigctlError, OSError):  # a broken RIGCTL_HOME must not keep the heaters on
        return find()
    return []


def _meant(rig: str | None, real: bool) -> list[Endpoint]:
    """With no name: real engines before simulated ones, and of those the default rig's, or all."""
    engines = [each for each in _published() if not (real and each.simulated)]
    dead = _published(abandoned_endpoints)
    if rig:
        name = engines_of(rig, engines + dead)[0]
        note_off(name)
        engines, dead = ([each for each in some if each.rig == name] for some in (engines, dead))
    engines = [each for each in engines if not each.simulated] or engines
    engines = [each for each in engines if each.rig == DEFAULT_RIG] or engines
    running = {each.rig for each in engines if each.port}
    starting = {each.rig for each in engines if not (each.port or each.simulated)}
    engines = [each for each in engines if each.port or each.rig not in running]
    return engines + [each for each in dead if each.rig not in starting]


def _through_engine(engine: Endpoint, tell: Tell) -> None:
    simulated, was_starting = engine.simulated, not engine.port
    try:
        if was_starting:
            tell(f"{engine.rig} is starting, and will not heat. Waiting to see its outputs.")
            engine = _once_started(engine)
        with closing(SocketTransport(engine)) as socket:
            socket.send_json(
                '{"command": "off"}', _SIMULATION_WAIT_S / 4 if simulated else _ANSWERS_WITHIN_S
            )
    except NoEngineError as error:
        if not simulated:
            _zero_directly(engine.rig_path, error, engine)
        elif not was_starting or engine in _published():
            raise
    report_off(engine.rig, tell, simulated=simulated)


def _once_started(engine: Endpoint) -> Endpoint:
    give_up_s = time.monotonic() + (_SIMULATION_WAIT_S if engine.simulated else _STARTS_WITHIN_S)
    while time.monotonic() < give_up_s:
        same = [e for e in _published() if (e.rig, e.simulated) == (engine.rig, engine.simulated)]
        if not same:
            break
        if (started := max(same, key=lambda each: each.port)).port:
            return started
        time.sleep(0.05)
    raise NoEngineError(f"the engine of {engine.rig} has not started")


def _without_engine(rig: str | None, real: bool, tell: Tell) -> list[Endpoint]:
    """Zero the real rig. Return any engine that has begun to start meanwhile."""
    name = engines_of(rig or DEFAULT_RIG, _published())[0]
    if not (engines := _meant(rig, real)):
        try:
            _zero_directly(rig or DEFAULT_RIG, NoEngineError(f"no engine is running {name}"))
        except RigctlError:
            if not (engines := [each for each in _meant(rig, real) if each.simulated]):
                raise
        else:
            report_off(name, tell, simulated=False)
    return engines


def _zero_directly(rig: str, why: NoEngineError, engine: Endpoint | None = None) -> None:
    from rigctl.hardware import EmergencyOff
    from rigctl.rig.rig_files import load_rig
    from rigctl.store.journal_reader import JournalReader
    from rigctl.store.stored_rig import stored_rig

    loaded = None
    if engine and engine.port:  # the rig that it ran, whatever has become of the file
        with suppress(RigctlError):
            loaded = stored_rig(JournalReader(engine.journal).contents())
    loaded = loaded or load_rig(rig)
    with closing(EmergencyOff(loaded, None)) as emergency_off:
        if failures := emergency_off.zero():
            raise RigctlError(f"{why}. Its heaters could not be seen to be off: {failures[0]}")
    # A simulation cannot heat the real rig, and nor can a start that has been cancelled.
    if not any(e.rig == loaded.name and (e.simulated or not e.port) for e in _published()):
        try:
            with suppress(OSError), RigLock(loaded.name):
                pass
        except RefusedError:
            raise RigctlError(
                f"{why}, but a process still holds the rig. Its heaters were zeroed, and may come "
                "on again: switch their supply off by hand."
            ) from None
        except RigctlError:
            pass  # with no RIGCTL_HOME, there is no engine either
