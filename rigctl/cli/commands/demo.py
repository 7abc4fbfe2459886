"""`rigctl demo`."""

import dataclasses
import signal
from functools import partial
from typing import Annotated

import typer

from rigctl.cli.support.following import conclude, follow, noting_signals, start_in_foreground
from rigctl.cli.support.options import DEFAULT_FOLDER, OutOption
from rigctl.cli.support.output import tell
from rigctl.cli.support.preparing import check_folder, load_for
from rigctl.cli.support.simulation_flags import SimulationFlags, with_simulation_flags
from rigctl.gui import display
from rigctl.protocol.launch import Launch
from rigctl.rig.rig_files import DEFAULT_RIG

_DEMO_S = 60.0


@partial(with_simulation_flags, without=("speed",))
def demo(
    flags: SimulationFlags,
    out: OutOption = DEFAULT_FOLDER,
    speed: Annotated[
        str | None,
        typer.Option(
            metavar="N|max",
            help="Times real time.",
            show_default="a minute in all, or max with no window",
        ),
    ] = None,
) -> None:
    """Watch the simulated rig run a short campaign, and get its HDF5 file and a report."""
    rig, campaign = load_for("demo", DEFAULT_RIG, None, follows_campaign=True)
    obstacle = "there is no display" if display.is_unseen() else display.obstacle()
    is_wired = flags.sim_wire or flags.simulator is not None
    usual_speed = "max" if obstacle else f"{campaign.duration_s / _DEMO_S:.0f}"
    speed = speed or (None if flags.simulator else usual_speed)
    launch = Launch(
        rig=rig.sources,
        folder=out,
        simulation=dataclasses.replace(flags, sim=not is_wired, speed=speed).simulation(),
        campaign=campaign.source,
    )
    check_folder(out, rig, campaign.duration_s)
    with noting_signals() as signals:
        engine = start_in_foreground(launch)
        if obstacle:
            tell(f"Running without a window: {obstacle}.")
            report = follow(engine, signals)
        else:
            from rigctl.gui.app import show_demo

            show_demo(engine, out, signals)
            report = follow(engine, [signal.SIGTERM])
            if report.outcome == "aborted" and not signals:  # closing the window is no failure
                report = report.model_copy(update={"outcome": "done"})
        path = conclude(report)
    from rigctl.analysis.report.page import write_report

    tell("Analysing the run.")
    write_report(path, path.with_suffix(".html"))
    print(path.with_suffix(".html"))
