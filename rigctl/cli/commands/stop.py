"""`rigctl stop`."""

import time
from pathlib import Path

from rigctl.cli.support.options import RunningRigOption
from rigctl.cli.support.output import tell
from rigctl.client.engine_client import attach
from rigctl.client.recovery import sealed_run
from rigctl.client.switch_off import (
    cancel_start,
    is_starting,
    report_off,
    switch_off,
    warn_of_others,
)
from rigctl.common.errors import NoEngineError
from rigctl.common.processes import WatchedProcess
from rigctl.protocol import messages as m


def stop(rig: RunningRigOption = None) -> None:
    """Heaters off, seal the run, and end the engine."""
    cancel_start(rig)
    if was_starting := is_starting(rig):
        switch_off(rig, tell)
    try:
        with attach(rig) as client:
            now = client.status()
            engine = WatchedProcess(now.pid)
            client.send(m.Order(command="stop"))
    except NoEngineError:
        if was_starting:  # one that was only to run a campaign has ended by itself
            return
        raise
    report_off(now.rig, tell, simulated=now.simulated)
    warn_of_others([now.rig], tell)
    tell("Saving the run.")
    while engine.is_alive:
        time.sleep(0.05)
    print(sealed_run(Path(now.recording.path)))
