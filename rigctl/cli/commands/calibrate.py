"""`rigctl calibrate`."""

from pathlib import Path
from typing import Annotated

import typer

from rigctl.cli.support.options import RunArgument
from rigctl.cli.support.output import show_table, tell
from rigctl.common.errors import InputError, RigctlError
from rigctl.store.run_reader import open_run
from rigctl.thermometry.in_place import RIG_FILE, Calibration, calibrate_run

_PLOT_FILE = "residuals.png"


def calibrate(
    run: RunArgument,
    out: Annotated[
        Path, typer.Option(metavar="DIR", help="The folder for the curves and their rig file.")
    ] = Path("calibrated"),
    reference: Annotated[
        str | None,
        typer.Option(metavar="NAME", help="The thermometer to trust.", show_default="the rig's"),
    ] = None,
    sensor: Annotated[
        list[str] | None,
        typer.Option(metavar="NAME", help="Repeatable.", show_default="all that follow it"),
    ] = None,
    extend: Annotated[
        bool,
        typer.Option("--extend", help="Beyond the run's range, go on in the old curves' shape."),
    ] = False,
) -> None:
    """Fit each thermometer's curve against a reference, from a run of the calibration campaign."""
    from rigctl.thermometry.plots import rendered, residuals_figure

    calibration = calibrate_run(open_run(run), reference, sensor or (), extend=extend)
    for warning in calibration.warnings:
        tell(warning, "yellow")
    for name, cause in calibration.failures.items():
        tell(f"{name} was not calibrated: {cause}.", "yellow")
    if not calibration.sensors or (sensor and calibration.failures):
        raise RigctlError("nothing was written")
    files = {name: text.encode() for name, text in calibration.files().items()}
    _write_new(out, files | {_PLOT_FILE: rendered(residuals_figure(calibration), ".png")})
    _show_fits(calibration)
    tell(f"Look at {out / _PLOT_FILE}. The rig file {out / RIG_FILE} uses the new curves.")
    if extend:
        tell("Outside the fitted range, these curves are only approximate.", "yellow")
    else:
        tell("A sensor that leaves its curve can trip the heaters: see --extend.", "yellow")


def _write_new(folder: Path, files: dict[str, bytes]) -> None:
    if folder.exists() and not folder.is_dir():
        raise InputError(f"{folder}: is a file, not a folder")
    for name in files:
        if (folder / name).exists():
            raise InputError(f"{folder / name}: already exists. Name another folder with --out")
    folder.mkdir(parents=True, exist_ok=True)
    for name, content in files.items():
        with (folder / name).open("xb") as file:
            file.write(content)


def _show_fits(calibration: Calibration) -> None:
    show_table(
        [
            "sensor",
            "points",
            "order",
            "fitted (K)",
            "curve (K)",
            "error (mK)",
            "worst point (mK)",
            "with heat (mK)",
        ],
        (
            [
                name,
                len(each.fit.kelvin),
                each.fit.order,
                f"{each.fit.kelvin.min():.3f} to {each.fit.kelvin.max():.3f}",
                "{:.3f} to {:.3f}".format(*each.curve.kelvin_range),
                f"{1e3 * each.fit.error_k:.2f}",
                f"{1e3 * abs(each.fit.residuals_k).max():.2f}",
                f"{1e3 * each.u_k:.2f}",
            ]
            for name, each in calibration.sensors.items()
        ),
    )
