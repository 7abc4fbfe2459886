"""Options that several commands share."""

from pathlib import Path
from typing import Annotated

import typer

from rigctl.rig.rig_files import DEFAULT_RIG

DEFAULT_FOLDER = Path("runs")
_RIG_HELP = "A shipped rig's name, or a rig file."
CampaignArgument = Annotated[
    str, typer.Argument(metavar="CAMPAIGN", help="A shipped campaign's name, or a file.")
]
RunArgument = Annotated[
    Path, typer.Argument(metavar="RUN", help="A run file, or a folder with one run.")
]
RunsArgument = Annotated[
    Path, typer.Argument(metavar="DIR", help="A folder of runs, or one journal.")
]
RigOption = Annotated[str, typer.Option("--rig", metavar="RIG", help=_RIG_HELP)]
CampaignRigOption = Annotated[
    str | None,
    typer.Option(
        "--rig", metavar="RIG", help=_RIG_HELP, show_default=f"the campaign's, or {DEFAULT_RIG}"
    ),
]
RunningRigOption = Annotated[
    str | None,
    typer.Option("--rig", metavar="RIG", help=f"{_RIG_HELP} Needed only if several are running."),
]
WiringOption = Annotated[
    str | None,
    typer.Option(metavar="NAME", help="The rig file's other wiring, that the heaters now have."),
]
OutOption = Annotated[Path, typer.Option("--out", metavar="DIR", help="The folder for the run.")]
ClusterOption = Annotated[
    str | None, typer.Option(metavar="ADDRESS", help="Use this Dask scheduler's workers.")
]
JsonOption = Annotated[bool, typer.Option("--json", help="Print JSON.")]
ExitOnTripOption = Annotated[
    bool, typer.Option("--exit-on-trip", help="After a trip, log 60 s more and then exit.")
]
FromStepOption = Annotated[
    int, typer.Option(metavar="N", help="Start at this step, numbered as in `rigctl plan`.")
]
ConfirmOption = Annotated[
    bool,
    typer.Option("--confirm-currents", help="Sources with a knob are set as the rig file says."),
]
