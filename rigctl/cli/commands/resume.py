"""`rigctl resume`."""

from rigctl.cli.support.following import run_to_end
from rigctl.cli.support.options import DEFAULT_FOLDER, ConfirmOption, ExitOnTripOption, RunsArgument
from rigctl.cli.support.preparing import confirm
from rigctl.cli.support.simulation_flags import (
    SimulationFlags,
    SimulatorOption,
    SpeedOption,
    parse_speed,
)
from rigctl.client.recovery import journals_at, rescued_hint, resuming_launch
from rigctl.common.errors import InputError
from rigctl.rig.rig_files import build_rig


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
        raise InputError(f"{place}: holds no interrupted run{rescued_hint(place)}")
    if len(journals) > 1:
        raise InputError(f"{place}: name one of its runs: {', '.join(map(str, journals))}")
    launch = resuming_launch(journals[0])
    simulation = launch.simulation
    if speed and not simulation:
        raise InputError("--speed is for a simulation, and this run was on the real rig")
    if speed and simulation:
        simulation = simulation.model_copy(update={"speed": parse_speed(speed)})
    if simulator is not None:
        if speed or not (simulation and simulation.wire):
            raise InputError("--simulator is for a run made with --sim-wire, and sets the speed")
        simulation = SimulationFlags(simulator=simulator).simulation()
    confirmed = confirm(build_rig(launch.rig), simulation, by_flag=confirm_currents)
    changes = {"simulation": simulation, "confirmed": confirmed, "exit_on_trip": exit_on_trip}
    run_to_end(launch.model_copy(update=changes))
