"""Send one command to a running engine."""

from rigctl.cli.support.output import tell
from rigctl.client.engine_client import attach
from rigctl.protocol import messages as m
from rigctl.protocol.endpoints import running_engines


def send_command(rig: str | None, request: m.Request, done: str) -> None:
    with attach(rig) as client:
        client.send(request)
    tell(done)


def tell_off(name: str) -> None:
    tell(f"All heaters of {name} are off.")
    for other in running_engines():
        if other.rig != name:
            tell(f"warning: {other.rig} is running too, and was left as it is: use --rig", "yellow")
