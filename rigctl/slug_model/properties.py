"""A fluid, tabulated once on even grids, so that a look-up is a multiplication.

The state variables are density and internal energy, which stay single-valued through
condensation and at the critical point, where specific heats do not.
"""

from functools import cache
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from rigctl.physics.fluids import Fluid
from rigctl.physics.saturated import GRAVITY_M_PER_S2, Saturated, saturated

Floats = NDArray[np.float64]

TOP_OF_DOME = 0.99
"""Of the critical temperature. Nearer than this, liquid and vapour are hardly distinct."""

_ROWS = 160
_WET_COLUMNS, _DRY_COLUMNS = 96, 288


class Axis(NamedTuple):
    """The evenly spaced axis of a look-up table."""

    start: float
    per_unit: float
    last_cell: int

    @property
    def points(self) -> Floats:
        return self.start + np.arange(self.last_cell + 2.0) / self.per_unit


class Liquid(NamedTuple):
    """A look-up table of the saturated liquid, by its internal energy in J/kg."""

    axis: Axis
    kelvin: Floats
    m3_per_kg: Floats
    viscosity_pa_s: Floats
    conductivity_w_per_m_k: Floats
    prandtl: Floats
    tension_n_per_m: Floats


class Dome(NamedTuple):
    """A look-up table of the saturated fluid, by its temperature."""

    axis: Axis
    liquid_j_per_kg: Floats
    vapour_enthalpy_j_per_kg: Floats
    latent_j_per_kg: Floats
    pa_per_k: Floats
    boiling_w_per_m2_k2: Floats
    condensing: Floats
    """Nusselt's film coefficient in W/m²/K, on a wall 1 m high and 1 K below saturation."""
    viscosity_pa_s: Floats
    conductivity_w_per_m_k: Floats
    prandtl: Floats
    """These last three are the vapour's."""


class Vapour(NamedTuple):
    """A look-up table of the vapour, by the root of density and by excess energy.

    The excess is the internal energy above saturation at that density.
    The kink where mist begins then lies on a grid line. Below it the fluid is in equilibrium.
    """

    root_axis: Axis
    excess_axis: Axis
    saturated_j_per_kg: Floats
    pa_m3_per_kg: Floats
    kelvin: Floats
    saturation_k: Floats
    wetness: Floats
    sound_m2_per_s2: Floats


class Properties(NamedTuple):
    """All the look-up tables of one fluid."""

    liquid: Liquid
    dome: Dome
    vapour: Vapour


def axis(start: float, end: float, points: int) -> Axis:
    return Axis(float(start), float((points - 1) / (end - start)), points - 2)


@cache
def tabulate(fluid: Fluid) -> Properties:
    by_kelvin = axis(fluid.lowest_k, TOP_OF_DOME * fluid.critical.kelvin, _ROWS)
    line = [saturated(fluid, kelvin) for kelvin in by_kelvin.points]
    return Properties(_liquid(line), _dome(by_kelvin, line), _vapour(fluid))


def _liquid(line: list[Saturated]) -> Liquid:
    energies = [each.liquid.energy_j_per_kg for each in line]
    by_energy = axis(energies[0], energies[-1], _ROWS)
    rows = [
        (s.kelvin, 1 / s.liquid.kg_per_m3, *s.liquid[-2:], s.liquid.prandtl, s.tension_n_per_m)
        for s in line
    ]
    return Liquid(by_energy, *(np.interp(by_energy.points, energies, c) for c in np.array(rows).T))


def _dome(by_kelvin: Axis, line: list[Saturated]) -> Dome:
    rows = [
        (
            s.liquid.energy_j_per_kg,
            s.vapour.enthalpy_j_per_kg,
            s.latent_j_per_kg,
            s.pa_per_k,
            _boiling_w_per_m2_k2(s),
            _condensing(s),
            s.vapour.viscosity_pa_s,
            s.vapour.conductivity_w_per_m_k,
            s.vapour.prandtl,
        )
        for s in line
    ]
    return Dome(by_kelvin, *np.array(rows).T.copy())


def _boiling_w_per_m2_k2(s: Saturated) -> float:
    """Chen's nucleate term. With ΔP = ΔT dP/dT it goes as ΔT^0.99, which is taken as ΔT."""
    liquid = s.liquid
    numerator = (
        liquid.conductivity_w_per_m_k**0.79 * liquid.cp_j_per_kg_k**0.45 * liquid.kg_per_m3**0.49
    )
    denominator = s.tension_n_per_m**0.5 * liquid.viscosity_pa_s**0.29
    denominator *= (s.latent_j_per_kg * s.vapour.kg_per_m3) ** 0.24
    return float(0.00122 * numerator / denominator * s.pa_per_k**0.75)


def _condensing(s: Saturated) -> float:
    liquid = s.liquid
    weight = GRAVITY_M_PER_S2 * liquid.kg_per_m3 * (liquid.kg_per_m3 - s.vapour.kg_per_m3)
    group = weight * s.latent_j_per_kg * liquid.conductivity_w_per_m_k**3 / liquid.viscosity_pa_s
    return float(0.943 * group**0.25)


class _Line(NamedTuple):
    """The saturation line right up to the critical point, where its points crowd."""

    kelvin: Floats
    pa: Floats
    liquid_kg_per_m3: Floats
    vapour_kg_per_m3: Floats
    liquid_j_per_kg: Floats
    vapour_j_per_kg: Floats

    def mixtures(self, kg_per_m3: float) -> tuple[Floats, Floats]:
        """The liquid's share of the mass, and the energy, at each point. By the lever rule."""
        liquid, vapour = 1 / self.liquid_kg_per_m3, 1 / self.vapour_kg_per_m3
        wetness = (vapour - 1 / kg_per_m3) / (vapour - liquid)
        return wetness, wetness * self.liquid_j_per_kg + (1 - wetness) * self.vapour_j_per_kg


def _line(fluid: Fluid) -> _Line:
    span_k = fluid.critical.kelvin - fluid.lowest_k
    rows = []
    for kelvin in fluid.lowest_k + span_k * (1 - np.linspace(1, 0.02, 400) ** 2):
        liquid, vapour = (fluid.state("QT", quality, kelvin) for quality in (0, 1))
        rows.append(
            (kelvin, liquid.p(), liquid.rhomass(), vapour.rhomass(), liquid.umass(), vapour.umass())
        )
    return _Line(*np.array(rows).T)


def _vapour(fluid: Fluid) -> Vapour:
    import CoolProp

    line = _line(fluid)
    densest = 1.5 * fluid.critical.density_kg_per_m3
    roots = axis((line.vapour_kg_per_m3[0] / 20) ** 0.5, densest**0.5, 2 * _ROWS)
    step = fluid.gas_constant_j_per_kg_k * fluid.critical.kelvin / 64
    excess = axis(-_WET_COLUMNS * step, _DRY_COLUMNS * step, _WET_COLUMNS + _DRY_COLUMNS + 1)
    edges_k = np.interp(
        roots.points**2,
        np.concatenate([line.vapour_kg_per_m3, line.liquid_kg_per_m3[::-1]]),
        np.concatenate([line.kelvin, line.kelvin[::-1]]),
    )
    state = fluid.state()
    state.specify_phase(CoolProp.iphase_gas)
    rises_k = 3.5 * fluid.critical.kelvin * np.linspace(0, 1, 40) ** 3
    edges_j_per_kg, rows = [], []
    for density, edge_k in zip(roots.points**2, edges_k, strict=True):
        dry = []
        for kelvin in edge_k + rises_k:
            state.update(CoolProp.DmassT_INPUTS, density, kelvin)
            dry.append((state.umass(), state.p(), kelvin, 0.0, state.speed_sound() ** 2))
        wetness, energy = line.mixtures(density)
        wet = np.column_stack(
            [energy, line.pa, line.kelvin, wetness, np.full_like(energy, dry[0][4])]
        )
        known = np.vstack([wet[(line.kelvin < edge_k) & (energy < dry[0][0])], dry]).T
        edges_j_per_kg.append(dry[0][0])
        rows.append([np.interp(dry[0][0] + excess.points, known[0], each) for each in known[1:]])
    pa, kelvin, wetness, sound = np.array(rows).transpose(1, 0, 2).copy()
    return Vapour(
        roots,
        excess,
        np.array(edges_j_per_kg),
        pa / roots.points[:, None] ** 2,
        kelvin,
        np.asarray(np.interp(pa, line.pa, line.kelvin)),
        wetness,
        sound,
    )
