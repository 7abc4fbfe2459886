"""`rigctl resume`."""

import os

from rigctl.cli.support.following import run_to_end
from rigctl.cli.support.options import DEFAULT_FOLDER, ConfirmOption, ExitOnTripOption, RunsArgument
from rigctl.cli.support.preparing import confirm
from rigctl.cli.support.simulation_flags import (
    SimulationFlags,
    SimulatorOption,
    SpeedOption,
    parse_speed,
)
from rigctl.client.recovery import journals_at
from rigctl.common.errors import InputError
from rigctl.engine.service.resumption import Interrupted
from rigctl.protocol.launch import Launch
from rigctl.store.stored_rig import stored_rig


def resume(
    place: RunsArgument = DEFAULT_FOLDER,
    speed: SpeedOption = None,
    exit_on_trip: ExitOnTripOption = False,
    confirm_currents: ConfirmOption = False,
    simulator: SimulatorOption = None,
) -> None:
    """Carry on an interrupted run from the step that it had reached. This heats."""
    journals = journals_at(place)
    if not journals:
        raise InputError(f"{place}: holds no interrupted run")
    if len(journals) > 1:
        raise InputError(f"{place}: name one of its runs: {', '.join(map(str, journals))}")
    interrupted = Interrupted(journals[0])
    simulation = interrupted.simulation
    if speed and not simulation:
        raise InputError("--speed is for a simulation, and this run was on the real rig")
    if speed and simulation:
        simulation = simulation.model_copy(update={"speed": parse_speed(speed)})
    if simulator is not None:
        if speed or not (simulation and simulation.wire):
            raise InputError("--simulator is for a run made with --sim-wire, and sets the speed")
        simulation = SimulationFlags(simulator=simulator).simulation()
    rig = stored_rig(interrupted.contents)
    run_to_end(
        Launch(
            rig=rig.sources,
            confirmed=confirm(rig, simulation, by_flag=confirm_currents),
            folder=journals[0].parent,
            simulation=simulation,
            resume=journals[0],
            exit_when_done=True,
            exit_on_trip=exit_on_trip,
            owner_pid=os.getpid(),
        )
    )
