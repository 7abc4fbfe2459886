"""`rigctl start`."""

from rigctl.cli.support.options import (
    DEFAULT_FOLDER,
    ConfirmOption,
    OutOption,
    RigOption,
    WiringOption,
)
from rigctl.cli.support.output import tell
from rigctl.cli.support.preparing import check_folder, confirm, tell_curve_notes
from rigctl.cli.support.simulation_flags import SimulationFlags, with_simulation_flags
from rigctl.client.launcher import EngineProcess
from rigctl.protocol.launch import Launch
from rigctl.rig.rig_files import DEFAULT_RIG, load_rig

_COOLDOWN_S = 86_400.0


@with_simulation_flags
def start(
    flags: SimulationFlags,
    rig: RigOption = DEFAULT_RIG,
    out: OutOption = DEFAULT_FOLDER,
    wiring: WiringOption = None,
    confirm_currents: ConfirmOption = False,
) -> None:
    """Start logging with no window and no campaign, until `rigctl stop`. Print the run's path."""
    loaded, simulation = load_rig(rig, wiring), flags.simulation()
    tell_curve_notes(loaded)
    confirmed = confirm(loaded, simulation, by_flag=confirm_currents)
    check_folder(out, loaded, _COOLDOWN_S)
    engine = EngineProcess(
        Launch(rig=loaded.sources, folder=out, simulation=simulation, confirmed=confirmed)
    )
    for alarm in engine.wait_until_logging().alarms:
        tell(f"{alarm.level}: {alarm.text}", "yellow")
    print(engine.endpoint.journal)
    mark = " in simulation" * bool(simulation)
    tell(f"{loaded.name} is logging{mark}. See `rigctl status`, and end it with `rigctl stop`.")
