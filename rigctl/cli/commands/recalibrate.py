"""`rigctl recalibrate`."""

from pathlib import Path
from typing import Annotated

import typer

from calibration.files import find_curve, parse_curve, read_curve_text
from rigctl.cli.support.options import RunArgument
from rigctl.cli.support.output import show, tell
from rigctl.common.errors import InputError
from rigctl.rig.rig_files import load_rig
from rigctl.store.run_reader import open_run
from rigctl.thermometry.recalibration import recalibrate_run
from rigctl.thermometry.rewriting import NewCurve, curve_of


def recalibrate(
    run: RunArgument,
    out: Annotated[Path, typer.Option(metavar="FILE.h5", help="The new run file.")],
    rig: Annotated[
        str | None, typer.Option("--rig", metavar="RIG", help="Take this rig file's curves.")
    ] = None,
    curve: Annotated[
        list[str] | None,
        typer.Option(metavar="NAME=CURVE", help="One thermometer's new curve. Repeatable."),
    ] = None,
    columns: Annotated[
        str | None, typer.Option(metavar="NAMES", help="As for convert, for each --curve.")
    ] = None,
) -> None:
    """Write a new run file from a run's raw volts and new curves. The original is left alone."""
    if not (rig or curve):
        raise InputError("name the new curves, with --rig or --curve")
    if out.suffix != ".h5":
        raise InputError(f"{out}: a run file's name must end in .h5")
    opened = open_run(run)
    curves = {}
    if rig:
        other = load_rig(rig)
        curves = {name: curve_of(other, name) for name in other.curves if name in opened.channels}
        if not curves:
            raise InputError(f"{rig}: has none of the run's thermometers")
    for assignment in curve or ():
        name, _, file = assignment.partition("=")
        if not file:
            raise InputError(f"--curve takes a thermometer and a curve, as T1=X123.340: {name!r}")
        text = read_curve_text(find_curve(file))
        for note in parse_curve(text, file, columns).description.notes:
            tell(f"{file}: {note}", "yellow")
        curves[name] = NewCurve(text, {"curve": file, "curve_columns": columns})
    lost = recalibrate_run(opened, curves, out)
    tell(f"New curves for {', '.join(lost)}.")
    for name, share in lost.items():
        if share:
            tell(f"{name}: {100 * share:.3g} % of its readings are off the new curve.", "yellow")
    show(str(out))
