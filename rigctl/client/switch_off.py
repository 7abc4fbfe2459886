"""The emergency command. With an engine running, it loads little but ZeroMQ."""

import time
from collections.abc import Callable
from contextlib import ExitStack, closing, suppress
from pathlib import Path

from rigctl.client.discovery import engines_of
from rigctl.client.engine_socket import SocketTransport
from rigctl.common.errors import NoEngineError, RigctlError
from rigctl.common.paths import DEFAULT_RIG
from rigctl.protocol.endpoints import Endpoint, RigLock, note_off, published_endpoints

Tell = Callable[[str], object]


def switch_off(rig: str | None, tell: Tell, *, real: bool = False) -> None:
    """Return once the heaters have been seen to be off, and otherwise raise.

    With `real`, simulations are passed over.
    """
    note_off(str(Path(rig).resolve()) if rig and Path(rig).suffix else rig or "")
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


def _published() -> list[Endpoint]:
    with suppress(RigctlError, OSError):  # a broken RIGCTL_HOME must not keep the heaters on
        return published_endpoints()
    return []


def _meant(rig: str | None, real: bool) -> list[Endpoint]:
    """With no name: real engines before simulated ones, and of those the default rig's, or all."""
    engines = [each for each in _published() if not (real and each.simulated)]
    if rig:
        name, engines = engines_of(rig, engines)
        note_off(name)
    engines = [each for each in engines if not each.simulated] or engines
    engines = [each for each in engines if each.rig == DEFAULT_RIG] or engines
    running = {each.rig for each in engines if each.port}
    return [each for each in engines if each.port or each.rig not in running]


def _through_engine(engine: Endpoint, tell: Tell) -> None:
    name, simulated, was_starting = engine.rig, engine.simulated, not engine.port
    if was_starting:
        tell(f"{name} is starting, and will not heat. Waiting to see its outputs.")
    while not engine.port:
        time.sleep(0.05)
        same = [each for each in _published() if (each.rig, each.simulated) == (name, simulated)]
        if not same:
            break
        engine = max(same, key=lambda each: each.port)
    try:
        if not engine.port:
            raise NoEngineError(f"the engine of {name} has ended")
        with closing(SocketTransport(engine)) as socket:
            socket.send_json('{"command": "off"}')
    except NoEngineError as error:
        if not simulated:
            _zero_directly(engine.rig_path, error)
            if engine.port and engine in _published() and engine.has_lock:
                raise RigctlError(
                    f"{error}. Its outputs are zeroed, but it may heat again"
                ) from None
        elif not was_starting:
            raise
    report_off(name, tell, simulated=simulated)


def _without_engine(rig: str | None, real: bool, tell: Tell) -> list[Endpoint]:
    """Zero the real rig. Return any engine that has begun to start meanwhile."""
    name = engines_of(rig or DEFAULT_RIG, [])[0]
    if not (engines := _meant(rig, real)):
        try:
            _zero_directly(rig or DEFAULT_RIG, NoEngineError(f"no engine is running {name}"))
        except RigctlError:
            if not (engines := [each for each in _meant(rig, real) if each.simulated]):
                raise
        else:
            report_off(name, tell, simulated=False)
    return engines


def _zero_directly(rig: str, why: NoEngineError) -> None:
    from rigctl.hardware import EmergencyOff
    from rigctl.rig.rig_files import load_rig

    loaded = load_rig(rig)
    with ExitStack() as stack:
        emergency_off = stack.enter_context(closing(EmergencyOff(loaded, None)))
        with suppress(RigctlError, OSError):  # a simulation or a watchdog may hold the lock
            stack.enter_context(RigLock(loaded.name, wait_s=0))
        if failures := emergency_off.zero():
            raise RigctlError(f"{why}. Its heaters could not be seen to be off: {failures[0]}")
