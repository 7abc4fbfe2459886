"""`rigctl autotune`."""

from pathlib import Path
from typing import Annotated

import typer

from rigctl import cli
from rigctl.api.connection import Connection
from rigctl.cli.support.options import RunningRigOption
from rigctl.cli.support.output import tell
from rigctl.client.engine_client import attach
from rigctl.rig.gain_saving import is_shipped, save_gains


def autotune(
    setpoint_k: Annotated[
        float, typer.Argument(metavar="KELVIN", help="The temperature to tune at.")
    ],
    loop: Annotated[
        str | None, typer.Option(metavar="NAME", help="By default, the rig's first.")
    ] = None,
    save: Annotated[bool, typer.Option(help="Write the gains into the rig file.")] = True,
    rig: RunningRigOption = None,
) -> None:
    """Find a loop's gains at a setpoint, and save them. The heaters are off afterwards."""
    client = attach(rig)
    with Connection(client) as connection:
        status, path = client.status(), Path(client.rig().sources.path)
        name = loop or next(iter(status.loops), "")
        connection._script.assume(client.counts_at(cli.typed_at))
        connection.hold(setpoint_k, loop=name)
        tell(f"Tuning the {name} at {setpoint_k:g} K.")
        gains = connection.autotune(loop=name)
    for key, value in gains:
        print(f"{key} = {value:.4g}")
    if save and is_shipped(path):
        tell("Not saved: a shipped rig cannot be changed. Make your own with `rigctl init`.")
    elif save:
        save_gains(path, name, setpoint_k, gains, simulated=status.simulated)
        tell(f"Saved in {path}")
