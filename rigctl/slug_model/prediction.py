"""Run the model, and say what it found."""

import os
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, Literal

import numpy as np

from rigctl.physics.fluids import FLUIDS
from rigctl.physics.saturated import CRITICAL_BOND, saturated
from rigctl.rig.rig_files import DEFAULT_RIG
from rigctl.slug_model.pipe_design import Design, design_for
from rigctl.slug_model.properties import Floats

if TYPE_CHECKING:
    from rigctl.slug_model.tube_loop import Loop

Outcome = Literal["steady", "unsettled", "dry", "flooded", "supercritical", "stalled"]

SAMPLE_HZ, FRAME_HZ = 100, 25
TRACE_UNITS = {
    "time": "s",
    "t_evap": "K",
    "t_cond": "K",
    "t_sat": "K",
    "pressure": "kPa",
    "slug_speed": "m/s",
    "circulation": "m/s",
    "heat_out": "J",
    "energy": "J",
    "mass": "kg",
    "slugs": "",
}

_STEADY_PERCENT = 2.0


@dataclass(frozen=True)
class Summary:
    """The main results of one run of the model.

    They are means over the second half of the run. A run that stopped early has none.
    """

    outcome: Outcome
    pipe_time_s: float
    t_evap_k: float | None = None
    t_evap_peak_k: float | None = None
    t_cond_k: float | None = None
    t_sat_k: float | None = None
    pressure_kpa: float | None = None
    conductance_w_per_k: float | None = None
    k_eff_w_per_m_k: float | None = None
    slug_speed_m_per_s: float | None = None
    circulation_m_per_s: float | None = None
    """The mean velocity with its sign. It equals the speed if no slug ever turns back."""
    peak_hz: float | None = None
    slugs: float | None = None
    bond: float | None = None
    heat_out_w: float | None = None
    energy_error_percent: float | None = None
    """Heat out and heat stored, less heat in, over heat in."""
    mass_error_percent: float | None = None


@dataclass(frozen=True)
class Frame:
    """The positions of the slugs and the wall's temperatures at one moment."""

    time_s: float
    rears_m: Floats
    lengths_m: Floats
    wall_k: Floats


@dataclass(frozen=True, eq=False, repr=False)
class Prediction:
    """The full result of one run of the model: its summary, traces and spectrum."""

    design: Design
    summary: Summary
    trace: dict[str, Floats]
    """By the names of `TRACE_UNITS`."""
    frequency_hz: Floats
    density_k2_per_hz: Floats
    """The spectrum of the evaporator's temperature, over the second half."""
    frames: list[Frame]

    def __repr__(self) -> str:
        return f"<Prediction: {self.summary}>"

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the trace as HDF5. An existing file is refused."""
        from rigctl.slug_model.trace_file import save_trace

        save_trace(self, path)

    def animate(self, path: str | os.PathLike[str]) -> None:
        """Write the last seconds as a GIF. An existing file is refused."""
        from rigctl.slug_model.animation import save_animation

        save_animation(self, path)


def predict(rig: str | os.PathLike[str] = DEFAULT_RIG, **options: Any) -> Prediction:
    """Run the slug model. The options are those of `rigctl model`, as in `load_w=0.1`."""
    return run(design_for(rig, **options))


def summarise(design: Design) -> Summary:
    return run(design, keep_frames=False).summary


def run(
    design: Design,
    on_progress: Callable[[float], object] = lambda time_s: None,
    *,
    keep_frames: bool = True,
) -> Prediction:
    from rigctl.analysis.spectra import spectrum
    from rigctl.slug_model.tube_loop import Loop

    loop, rows, frames = Loop(design), [], []
    for sample in range(round(design.duration_s * SAMPLE_HZ) + 1):
        loop.advance(sample / SAMPLE_HZ)
        if loop.limit:
            break
        rows.append(_sample(loop))
        if keep_frames and sample % (SAMPLE_HZ // FRAME_HZ) == 0:
            frames.append(_frame(loop))
        on_progress(loop.time_s)
    trace = dict(zip(TRACE_UNITS, np.reshape(rows, (-1, len(TRACE_UNITS))).T, strict=True))
    if loop.limit:
        stopped = Summary(loop.limit, loop.time_s)
        return Prediction(design, stopped, trace, np.empty(0), np.empty(0), frames)
    late = {name: values[len(rows) // 2 :] for name, values in trace.items()}
    found = spectrum(late["t_evap"], SAMPLE_HZ)
    hz, density = (found.frequency_hz, found.density) if found else (np.empty(0), np.empty(0))
    peak_hz = float(hz[1 + density[1:].argmax()]) if found else None
    return Prediction(design, _summary(design, late, peak_hz), trace, hz, density, frames)


def prediction_warnings(design: Design, found: Summary) -> Iterator[str]:
    """The reasons not to trust this result."""
    if found.outcome == "unsettled":
        yield (
            f"not steady: {found.heat_out_w:.4g} W left the pipe for {design.load_w:g} W in. "
            f"Raise --duration-s from {design.duration_s:g}."
        )
    if (found.bond or 0) > CRITICAL_BOND:
        yield (
            f"the Bond number is {found.bond:.2f}. Above {CRITICAL_BOND}, real bubbles "
            "rise through the liquid, and the model's do not."
        )


def _sample(loop: "Loop") -> tuple[float, ...]:
    shares, speeds = loop.slugs["kg"] / loop.slugs["kg"].sum(), loop.slugs["speed_m_per_s"]
    return (
        loop.time_s,
        loop.evaporator_k,
        loop.condenser_k,
        loop.vapour_mean("plug_saturation_k"),
        loop.vapour_mean("plug_pa") / 1000,
        shares @ np.abs(speeds),
        shares @ speeds,
        loop.out_j,
        loop.energy_j,
        loop.mass_kg,
        len(loop.slugs),
    )


def _frame(loop: "Loop") -> Frame:
    lengths_m = loop.nows["length_m"].copy()
    rears_m = (loop.slugs["centre_m"] - lengths_m / 2) % loop.pipe.loop_m
    return Frame(loop.time_s, rears_m, lengths_m, loop.wall_k.copy())


def _summary(design: Design, late: dict[str, Floats], peak_hz: float | None) -> Summary:
    mean = {name: float(values.mean()) for name, values in late.items()}
    change = {name: float(values[-1] - values[0]) for name, values in late.items()}
    heat_in_j = design.load_w * change["time"]
    is_steady = abs(change["heat_out"] / heat_in_j - 1) <= _STEADY_PERCENT / 100
    rise_k = mean["t_evap"] - mean["t_cond"]
    conductance = design.load_w / rise_k if rise_k > 0 else None
    fluid = FLUIDS[design.fluid]
    return Summary(
        outcome="steady" if is_steady else "unsettled",
        pipe_time_s=float(late["time"][-1]),
        t_evap_k=mean["t_evap"],
        t_evap_peak_k=float(late["t_evap"].max()),
        t_cond_k=mean["t_cond"],
        t_sat_k=mean["t_sat"],
        pressure_kpa=mean["pressure"],
        conductance_w_per_k=conductance,
        k_eff_w_per_m_k=conductance and conductance * design.adiabatic_m / design.flow_area_m2,
        slug_speed_m_per_s=mean["slug_speed"],
        circulation_m_per_s=mean["circulation"],
        peak_hz=peak_hz,
        slugs=mean["slugs"],
        bond=saturated(fluid, max(mean["t_sat"], fluid.lowest_k)).bond(design.inner_diameter_m),
        heat_out_w=change["heat_out"] / change["time"],
        energy_error_percent=100 * ((change["heat_out"] + change["energy"]) / heat_in_j - 1),
        mass_error_percent=100 * change["mass"] / mean["mass"],
    )
