"""`rigctl off`."""

from contextlib import closing

from rigctl.cli.support.options import RunningRigOption
from rigctl.cli.support.sending import tell_off
from rigctl.client.engine_client import Client, SocketTransport, find_engine
from rigctl.common.errors import NoEngineError, RigctlError
from rigctl.protocol import messages as m
from rigctl.protocol.endpoints import RigLock, running_engines
from rigctl.rig.rig_files import DEFAULT_RIG, load_rig


def off(rig: RunningRigOption = None) -> None:
    """All heaters to zero, now. This ends a campaign. With no engine, it zeroes the real rig."""
    try:
        endpoint = find_engine(rig)
    except NoEngineError as error:
        name = _zero_without_engine(rig, error)
    else:
        with Client(SocketTransport(endpoint)) as client:
            client.send(m.Order(command="off"))
        name = endpoint.rig
    tell_off(name)


def _zero_without_engine(name: str | None, no_engine: NoEngineError) -> str:
    """Return the rig's own name."""
    from rigctl.hardware import EmergencyOff

    if name is None and running_engines():  # several: which one was meant?
        raise no_engine
    rig = load_rig(name or DEFAULT_RIG)
    with RigLock(rig.name), closing(EmergencyOff(rig, None)) as emergency_off:
        if failures := emergency_off.zero():
            raise RigctlError(f"{no_engine} Its outputs could not be reached: {failures[0]}")
    return rig.name
