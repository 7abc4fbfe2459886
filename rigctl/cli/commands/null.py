"""`rigctl null`."""

import time

from rigctl.cli.support.options import RunningRigOption
from rigctl.cli.support.output import show, tell
from rigctl.client.engine_client import attach
from rigctl.common.errors import RigctlError
from rigctl.protocol import messages as m


def null(rig: RunningRigOption = None) -> None:
    """Measure and remove a running rig's thermometer offsets, by reversing the currents."""
    with attach(rig) as client:
        next_event = client.events(0).next_number
        job, result = client.send(m.Null()), None
        tell("Waiting for steady temperatures, then reversing. This takes a minute or more.")
        while result is None:
            time.sleep(0.2)
            result, news = client.result(job), client.events(next_event)
            next_event = news.next_number
            for event in news.events:
                if event.kind == "nulled":
                    show(event.text)
                elif event.kind in ("alarm", "trip"):
                    tell(event.text, "bold")
    if result.outcome != "done":
        raise RigctlError(result.message)
