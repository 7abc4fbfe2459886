"""The figure of the fluid: its path on the T-v diagram, and its fill against load."""

from collections.abc import Iterator

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.ticker import FormatStrFormatter, LogLocator, NullFormatter

from rigctl.analysis.estimate import Estimate
from rigctl.analysis.report import drawing
from rigctl.analysis.report.drawing import GREY, Chart, colour, legend_below, panels
from rigctl.analysis.run_analysis import RunAnalysis
from rigctl.analysis.steps import SectionAnalysis
from rigctl.physics.fluids import Fluid, fluid_named
from rigctl.store.run_reader import Run

Pair = tuple[Estimate | None, Estimate | None]


def fluid_states(run: Run, analysis: RunAnalysis) -> Iterator[Chart]:
    by_section = {
        name: [step.sections[name] for step in analysis.steps] for name in analysis.sections
    }
    everything = [each for found in by_section.values() for each in found]
    if not analysis.rig or not any(each.state.specific_volume_m3_per_kg for each in everything):
        return
    fluid = fluid_named(analysis.rig.file.fluid)
    figure, (diagram, fills) = panels(2, height_in=3.0)
    key = {"saturation": _draw_dome(diagram, fluid)}
    for number, (name, found) in enumerate(by_section.items()):
        shade = colour(number)
        evaporator = [(e.state.evaporator_m3_per_kg, e.result.t_fluid_k) for e in found]
        whole = [(e.state.specific_volume_m3_per_kg, e.result.t_cond_k) for e in found]
        condenser = [_condenser(fluid, e) for e in found if e.state.evaporator_m3_per_kg]
        _scatter(diagram, evaporator, shade, "o")
        _scatter(diagram, whole, shade, "x")
        _scatter(diagram, condenser, shade, "s")
        _scatter(fills, [(e.result.power_w, e.state.split_fill_percent) for e in found], shade, "o")
        _scatter(fills, [(e.result.power_w, e.state.fill_percent) for e in found], shade, "x")
        (key[name],) = fills.plot([], [], color=shade, linewidth=3)
    markers = {"whole pipe": "x", "evaporator; split fill": "o", "condenser": "s"}
    key |= {label: _scatter(fills, [], GREY, marker) for label, marker in markers.items()}
    diagram.set(xlabel="Specific volume (m³/kg)", ylabel="Temperature (K)")
    fills.set(xlabel=drawing.LOAD, ylabel=drawing.FILL, ylim=(0, 100))
    legend_below(figure, key)
    caption = (
        f"Each step on {fluid.name}'s T-v diagram, and its fill by both methods. The whole pipe "
        "is drawn at the condenser's temperature. Outside the dome there is no fill."
    )
    yield Chart("t-v", caption, figure)


def _condenser(fluid: Fluid, section: SectionAnalysis) -> Pair:
    kelvin = section.result.t_cond_k
    return kelvin and Estimate(1 / fluid.saturation(kelvin.value).liquid_kg_per_m3), kelvin


def _scatter(axis: Axes, pairs: list[Pair], shade: str, marker: str) -> Artist:
    values = np.array([(x.value, y.value) for x, y in pairs if x and y]).reshape(-1, 2)
    (line,) = axis.plot(*values.T, marker, color=shade, fillstyle="none")
    return line


def _draw_dome(axis: Axes, fluid: Fluid) -> Artist:
    critical = fluid.critical
    # The dome is flat on top, so the points crowd towards the critical one.
    below_k = (critical.kelvin - fluid.lowest_k) * np.linspace(0.999, 0.03, 80) ** 3
    kelvin = critical.kelvin - below_k
    states = [fluid.saturation(each) for each in kelvin]
    densities = [
        *(state.liquid_kg_per_m3 for state in states),
        critical.density_kg_per_m3,
        *(state.vapour_kg_per_m3 for state in reversed(states)),
    ]
    volumes, edge_k = 1 / np.array(densities), [*kelvin, critical.kelvin, *kelvin[::-1]]
    axis.fill(volumes, edge_k, color="#f1f4f7", zorder=0)
    (line,) = axis.semilogx(volumes, edge_k, color="black")
    axis.plot(1 / critical.density_kg_per_m3, critical.kelvin, "k*", markersize=6)
    axis.set_xlim(0.8 * volumes[0], 30 * volumes[0])
    axis.xaxis.set_major_locator(LogLocator(subs=(1, 2, 5)))
    axis.xaxis.set_major_formatter(FormatStrFormatter("%g"))
    axis.xaxis.set_minor_formatter(NullFormatter())
    return line
