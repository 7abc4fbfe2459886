"""`rigctl convert`."""

from pathlib import Path
from typing import Annotated

import typer

from calibration import Curve, load_curve
from rigctl.cli.support.output import show, tell
from rigctl.common.errors import InputError


def convert(
    curve: Annotated[
        str, typer.Argument(metavar="CURVE", help="A shipped curve's name, or a curve file.")
    ],
    readings: Annotated[
        list[str] | None, typer.Argument(metavar="READING", help="In ohms, or volts for a diode.")
    ] = None,
    from_kelvin: Annotated[
        bool, typer.Option("--from-kelvin", help="Take kelvin, and print ohms or volts.")
    ] = False,
    columns: Annotated[
        str | None,
        typer.Option(
            metavar="NAMES", help="What the file's columns hold, such as logohm,kelvin, if unclear."
        ),
    ] = None,
    describe: Annotated[
        bool, typer.Option("--describe", help="Say what the curve is, and how it was read.")
    ] = False,
    plot: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Draw it to a new .png, .svg or .pdf.")
    ] = None,
) -> None:
    """Print the kelvin for each reading, and nan off the curve. With none, describe the curve."""
    values = [_number(text) for text in readings or ()]
    loaded = load_curve(curve, columns=columns)
    if plot:
        _plot(loaded, plot)
    if describe or not (readings or plot):
        _describe(loaded)
    else:
        for note in loaded.description.notes:
            tell(note, "yellow")
    for value in values:
        show(f"{loaded.reading(value):.9g}" if from_kelvin else f"{loaded.kelvin(value):.6f}")


def _describe(curve: Curve) -> None:
    described = curve.description
    low, high = curve.reading_range
    at_low_k, at_high_k = curve.kelvin(curve.reading_range)
    trend = "falling" if at_high_k < at_low_k else "rising"
    facts = {
        "Sensor": described.sensor,
        "File": described.form,
        "Interpolation": described.interpolation,
        "Temperatures": "{:.5g} to {:.5g} K".format(*curve.kelvin_range),
        "Readings": f"{low:.6g} to {high:.6g} {curve.unit}s, {trend} as it warms",
        "Typical": "yes: a model's curve, not one sensor's calibration" * curve.typical,
    }
    for label, fact in [*facts.items(), *(("Note", note) for note in described.notes)]:
        if fact:
            show(f"{label + ':':<15}{fact}")


def _number(text: str) -> float:
    try:
        return float(text)
    except ValueError:
        if text.startswith("--"):
            raise InputError(f"convert has no option {text}") from None
        hint = ". Write decimals with a point, and part readings with spaces" * ("," in text)
        raise InputError(f"{text!r} is not a number{hint}") from None


def _plot(curve: Curve, path: Path) -> None:
    if path.exists():
        raise InputError(f"{path}: already exists")
    if not path.parent.is_dir():
        raise InputError(f"{path.parent}: no such folder")
    from rigctl.thermometry.plots import curve_figure, rendered

    path.write_bytes(rendered(curve_figure(curve), path.suffix))
    tell(f"Wrote {path}")
