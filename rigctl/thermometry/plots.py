"""Pictures of a curve, and of a calibration's residuals."""

import io
import math

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import LogLocator

from calibration import Curve
from rigctl.common.errors import InputError
from rigctl.thermometry.in_place import Calibration

_SYMBOLS = {"ohm": "Ω", "volt": "V"}
_FORMATS = ("png", "svg", "pdf")
_PANELS_ACROSS = 4


def curve_figure(curve: Curve) -> Figure:
    figure = Figure(figsize=(7, 6), layout="constrained")
    above, below = figure.subplots(2, sharex=True)
    kelvin, symbol = np.geomspace(*curve.kelvin_range, 2000), _SYMBOLS[curve.unit]
    above.plot(kelvin, curve.reading(kelvin))
    above.set_ylabel(f"Reading ({symbol})")
    # A wrong point that is still monotonic hides in the curve, but shows as a spike in its slope.
    below.plot(kelvin, abs(curve.slope(kelvin)))
    below.set(xlabel="Temperature (K)", ylabel=f"Sensitivity ({symbol}/K)")
    if kelvin[-1] > 20 * kelvin[0]:
        below.set_xscale("log")
        below.xaxis.set_major_locator(LogLocator(subs=(1, 2, 5)))
        below.xaxis.set_major_formatter("{x:g}")
    for axes in (above, below):
        values = np.asarray(axes.lines[0].get_ydata())
        if np.nanmax(values) > 30 * np.nanmin(values) > 0:
            axes.set_yscale("log")
        axes.grid(which="both", alpha=0.3)
    figure.suptitle(curve.name + " (typical)" * curve.typical, parse_math=False)
    return figure


def residuals_figure(calibration: Calibration) -> Figure:
    across = min(len(calibration.sensors), _PANELS_ACROSS)
    down = math.ceil(len(calibration.sensors) / across)
    figure = Figure(figsize=(2 + 2.6 * across, 1 + 2.4 * down), layout="constrained")
    first: Axes | None = None
    for number, (name, sensor) in enumerate(calibration.sensors.items(), start=1):
        fit = sensor.fit
        axes = figure.add_subplot(down, across, number, sharex=first, sharey=first)
        first = first or axes
        axes.axhline(0, color="0.6", linewidth=0.8)
        rising = np.diff(fit.kelvin, prepend=0) > 0
        for chosen, marker, label in ((rising, "^", "going up"), (~rising, "v", "coming down")):
            axes.plot(fit.kelvin[chosen], 1e3 * fit.residuals_k[chosen], marker, label=label)
        title = f"{name}: order {fit.order}, {1e3 * fit.error_k:.2f} mK"
        axes.set_title(title, fontsize=10, parse_math=False)
    figure.legend(*figure.axes[0].get_legend_handles_labels(), loc="outside upper right", ncols=2)
    figure.supxlabel(f"{calibration.reference} (K)", parse_math=False)
    figure.supylabel("Fit minus reference (mK)")
    return figure


def rendered(figure: Figure, suffix: str) -> bytes:
    if (kind := suffix.lower().removeprefix(".")) not in _FORMATS:
        raise InputError(f"a plot's name must end in .{', .'.join(_FORMATS)}")
    content = io.BytesIO()
    figure.savefig(content, format=kind, dpi=120)
    return content.getvalue()
