"""`rigctl model`."""

from dataclasses import asdict
from pathlib import Path
from typing import Annotated, Any

import typer

from rigctl.cli.support.options import JsonOption, RigOption
from rigctl.cli.support.output import progress_bar, show, show_json, tell
from rigctl.cli.support.predicting import EvaporatorOption, SectionOption, figure, with_design
from rigctl.common.errors import InputError, RigctlError
from rigctl.rig.rig_files import DEFAULT_RIG
from rigctl.slug_model.pipe_design import Design, design_for
from rigctl.slug_model.prediction import Summary, prediction_warnings, run

_STOPS = {
    "dry": "the evaporator dried out",
    "flooded": "liquid filled the pipe",
    "supercritical": "the fluid reached its critical point",
    "stalled": "the solver could go no further",
}


@with_design
def model(
    fields: dict[str, Any],
    rig: RigOption = DEFAULT_RIG,
    section: SectionOption = None,
    evaporator: EvaporatorOption = None,
    trace: Annotated[
        Path | None, typer.Option(metavar="FILE.h5", help="Save the trace and the spectrum.")
    ] = None,
    animation: Annotated[
        Path | None, typer.Option(metavar="FILE.gif", help="Save the last seconds as a film.")
    ] = None,
    as_json: JsonOption = False,
) -> None:
    """Predict a pipe's temperatures and slug speed at one load, with the slug model."""
    design = design_for(rig, section, evaporator, **fields)
    _check_files(trace, animation)
    with progress_bar("Predicting") as update:
        prediction = run(
            design,
            lambda time_s: update(time_s, design.duration_s),
            keep_frames=bool(trace or animation),
        )
    summary = prediction.summary
    if as_json:
        show_json(asdict(summary) | {"design": design.model_dump()})
    elif summary.outcome not in _STOPS:
        _show(design, summary)
    for path, write in ((trace, prediction.save), (animation, prediction.animate)):
        if path:
            write(path)
            tell(f"Wrote {path}")
    if summary.outcome in _STOPS:
        raise RigctlError(
            f"{_STOPS[summary.outcome]} after {summary.pipe_time_s:.3g} s, and the model has no "
            "answer beyond that. Try a lower load or another fill. A longer --duration-s brings "
            "the load up more gently."
        )
    for warning in prediction_warnings(design, summary):
        tell(f"warning: {warning}", "yellow")


def _check_files(trace: Path | None, animation: Path | None) -> None:
    """Before the work, so that a mistake costs no time."""
    if trace:
        from rigctl.slug_model.trace_file import require_new

        require_new(trace)
    if animation:
        from rigctl.slug_model.animation import require_gif

        require_gif(animation)
    if trace and animation and trace.resolve() == animation.resolve():
        raise InputError("--trace and --animation each need a name of their own")


def _show(design: Design, found: Summary) -> None:
    show(
        f"{design.load_w:g} W into {design.tubes} tubes of {1000 * design.inner_diameter_m:g} mm, "
        f"over {design.adiabatic_m:g} m, with {design.fill_percent:g} % {design.fluid} (simulated)",
        "bold",
    )
    show(f"Evaporator:  {found.t_evap_k:.3f} K, peaking at {found.t_evap_peak_k:.3f} K")
    show(f"Condenser:   {found.t_cond_k:.3f} K, taking {found.heat_out_w:.4g} W")
    show(f"Fluid:       {found.pressure_kpa:.1f} kPa, saturated at {found.t_sat_k:.3f} K")
    conductance, k_eff = figure(found.conductance_w_per_k, ".3g"), found.k_eff_w_per_m_k
    show(f"Conductance: {conductance} W/K, k_eff {figure(k_eff, ',.0f')} W/m/K")
    show(
        f"Slugs:       {found.slugs:.0f} at {found.slug_speed_m_per_s:.3f} m/s, "
        f"circulating at {found.circulation_m_per_s:+.3f} m/s"
    )
    peak = "no peak" if found.peak_hz is None else f"strongest at {found.peak_hz:.2g} Hz"
    show(f"Spectrum:    {peak}")
