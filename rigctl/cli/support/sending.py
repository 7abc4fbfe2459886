"""Send one command to a running engine."""

from rigctl import cli
from rigctl.cli.support.output import tell
from rigctl.client.engine_client import attach
from rigctl.protocol import messages as m


def send_command(rig: str | None, request: m.Request, done: str) -> None:
    with attach(rig) as client:
        if isinstance(request, m.Command):
            request = request.model_copy(update={"known": client.counts_at(cli.typed_at)})
        client.send(request)
    tell(done)
