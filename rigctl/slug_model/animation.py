"""The last seconds of a prediction as a GIF: the slugs in the tubes, beside the evaporator."""

import io
import os
from typing import Any

import numpy as np
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from PIL import Image

from rigctl.analysis.result_files import write_result
from rigctl.common.errors import InputError, RigctlError
from rigctl.slug_model.pipe_design import Design
from rigctl.slug_model.prediction import FRAME_HZ, Frame, Prediction
from rigctl.slug_model.properties import Floats
from rigctl.slug_model.trace_file import require_new

_SHOWN_S = 4
_POINTS_A_TUBE = 500
_LIQUID, _TUBE, _HOT, _COLD = "#0b559f", "#d0d0d0", "#d9480f", "#4dabf7"


def require_gif(path: str | os.PathLike[str]) -> None:
    if require_new(path).suffix.lower() != ".gif":
        raise InputError(f"{path}: the animation is a .gif file")


def save_animation(prediction: Prediction, path: str | os.PathLike[str]) -> None:
    require_gif(path)
    if not prediction.frames:
        raise RigctlError(f"the pipe was {prediction.summary.outcome} at once: nothing to animate")
    design, figure = prediction.design, Figure((9, 5), dpi=90, layout="constrained")
    canvas: Any = FigureCanvasAgg(figure)
    axes = figure.subplot_mosaic([["pipe", "trace"], ["pipe", "spectrum"]])
    along_m, across, height_m = _path(design)
    _draw_pipe(axes["pipe"], design, across, height_m)
    _draw_curves(axes["trace"], axes["spectrum"], prediction)
    width = min(5, 100 / design.tubes)
    style: dict[str, Any] = {"color": _LIQUID, "solid_capstyle": "butt", "animated": True}
    (liquid,) = axes["pipe"].plot(across, height_m, linewidth=width, **style)
    cursor = axes["trace"].axvline(0, linewidth=1, **style)
    canvas.draw()
    background = canvas.copy_from_bbox(figure.bbox)
    images: list[Image.Image] = []
    for frame in prediction.frames[-_SHOWN_S * FRAME_HZ :]:
        canvas.restore_region(background)
        liquid.set_ydata(np.where(is_liquid(frame, along_m, design.loop_m), height_m, np.nan))
        cursor.set_xdata([frame.time_s] * 2)
        figure.draw_artist(liquid)
        figure.draw_artist(cursor)
        image = Image.fromarray(np.asarray(canvas.buffer_rgba())).convert("RGB")
        palette = images[0] if images else None
        images.append(image.quantize(palette=palette, dither=Image.Dither.NONE))
    content = io.BytesIO()
    timing = {"duration": 1000 // FRAME_HZ, "loop": 0, "optimize": False}
    images[0].save(content, "GIF", save_all=True, append_images=images[1:], **timing)
    write_result(require_new(path), content.getvalue())


def is_liquid(frame: Frame, along_m: Floats, loop_m: float) -> Any:
    order = np.argsort(frame.rears_m)
    behind = order[np.searchsorted(frame.rears_m[order], along_m, "right") - 1]
    return (along_m - frame.rears_m[behind]) % loop_m < frame.lengths_m[behind]


def _path(design: Design) -> tuple[Floats, Floats, Floats]:
    """Points along the loop, and where to draw each. The last tube returns to the first."""
    tubes = np.linspace(0, design.tubes, design.tubes * _POINTS_A_TUBE + 1)
    whole = np.round(tubes)
    bend = np.sin(np.clip((tubes - whole) / 0.02, -1, 1) * np.pi / 2)
    return tubes * design.tube_m, whole + 0.5 + bend / 2, np.abs(tubes % 2 - 1) * design.tube_m


def _draw_pipe(axes: Any, design: Design, across: Floats, height_m: Floats) -> None:
    axes.axhspan(0, design.evaporator_m, color=_HOT, alpha=0.2, linewidth=0)
    axes.axhspan(design.tube_m - design.condenser_m, design.tube_m, color=_COLD, alpha=0.2, lw=0)
    axes.plot(across, height_m, color=_TUBE, linewidth=min(2, 40 / design.tubes))
    axes.xaxis.get_major_locator().set_params(integer=True)
    axes.set(xlabel="tube (the two ends join)", ylabel="from the evaporator's end (m)")
    axes.set_title(f"Simulated slugs of {design.fluid} at {design.load_w:g} W")


def _draw_curves(trace_axes: Any, spectrum_axes: Any, prediction: Prediction) -> None:
    trace = prediction.trace
    trace_axes.plot(trace["time"], trace["t_evap"], color=_HOT, linewidth=1, label="evaporator")
    trace_axes.plot(trace["time"], trace["t_cond"], color=_COLD, linewidth=1, label="condenser")
    trace_axes.set(xlabel="time (s)", ylabel="temperature (K)")
    trace_axes.legend(loc="lower center", bbox_to_anchor=(0.5, 1), ncols=2, frameon=False)
    if len(prediction.frequency_hz):
        spectrum_axes.loglog(
            prediction.frequency_hz[1:], prediction.density_k2_per_hz[1:], color=_HOT, linewidth=1
        )
    spectrum_axes.set(xlabel="frequency (Hz)", ylabel="evaporator (K²/Hz)")
