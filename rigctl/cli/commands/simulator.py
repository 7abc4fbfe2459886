"""`rigctl simulator`."""

import dataclasses
import functools
import time
from typing import Annotated

import typer

from rigctl.cli.support.following import noting_signals
from rigctl.cli.support.options import RigOption, WiringOption
from rigctl.cli.support.output import show_json, tell
from rigctl.cli.support.simulation_flags import SimulationFlags, with_simulation_flags
from rigctl.common.errors import InputError
from rigctl.rig.rig_files import DEFAULT_RIG, load_rig


@functools.partial(with_simulation_flags, without=("sim", "sim_wire", "simulator"))
def simulator(
    flags: SimulationFlags,
    rig: RigOption = DEFAULT_RIG,
    wiring: WiringOption = None,
    port: Annotated[int, typer.Option(min=0, max=65535, show_default="a free one")] = 0,
    show: Annotated[
        bool, typer.Option("--show", help="Print the true volts of the one at --port, as JSON.")
    ] = False,
) -> None:
    """Serve a rig's simulated instruments on loopback until Ctrl+C, and print their port."""
    if show:
        _show_truth(port)
        return
    from rigctl.hardware.simulator_process import start_simulator

    simulation = dataclasses.replace(flags, sim_wire=True).simulation()
    assert simulation
    try:
        server = start_simulator(load_rig(rig, wiring), simulation, port)
    except OSError as error:
        raise InputError(f"--port: {error}") from error
    with noting_signals() as signals:
        print(server.port, flush=True)
        tell(f"Pass --simulator {server.port} to `run`, `check` or `gui`. Ctrl+C ends it.")
        while not signals:
            time.sleep(0.1)
        server.close()


def _show_truth(port: int) -> None:
    from rigctl.hardware.simulated_wire import attach_simulator

    if not port:
        raise InputError("--show needs the --port of a running simulator")
    with attach_simulator(port) as client:
        show_json(client.truth()._asdict())
