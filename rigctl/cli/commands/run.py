"""`rigctl run`."""

from rigctl.campaign.job import Job
from rigctl.cli.support.following import run_to_end
from rigctl.cli.support.options import (
    DEFAULT_FOLDER,
    CampaignArgument,
    CampaignRigOption,
    ConfirmOption,
    ExitOnTripOption,
    FromStepOption,
    OutOption,
    WiringOption,
)
from rigctl.cli.support.preparing import check_folder, confirm, load_for
from rigctl.cli.support.simulation_flags import SimulationFlags, with_simulation_flags
from rigctl.protocol.launch import Launch


@with_simulation_flags
def run(
    flags: SimulationFlags,
    campaign: CampaignArgument,
    rig: CampaignRigOption = None,
    out: OutOption = DEFAULT_FOLDER,
    wiring: WiringOption = None,
    exit_on_trip: ExitOnTripOption = False,
    confirm_currents: ConfirmOption = False,
    from_step: FromStepOption = 1,
) -> None:
    """Run a campaign without a window, and print the path of its HDF5 file."""
    simulation = flags.simulation()
    loaded, expanded = load_for(campaign, rig, wiring, follows_campaign=simulation is not None)
    job = Job(expanded, from_step - 1)
    confirmed = confirm(loaded, simulation, by_flag=confirm_currents)
    check_folder(out, loaded, expanded.duration_s - job.starts_s[job.point])
    run_to_end(
        Launch(
            rig=loaded.sources,
            folder=out,
            simulation=simulation,
            campaign=expanded.source,
            from_step=from_step,
            confirmed=confirmed,
            exit_on_trip=exit_on_trip,
        )
    )
