"""A design as the equations take it: the tube's constants, and the state at the start."""

import math
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from rigctl.common.errors import InputError
from rigctl.physics import solids
from rigctl.physics.fluids import FLUIDS
from rigctl.physics.saturated import GRAVITY_M_PER_S2, Saturated, saturated
from rigctl.slug_model.pipe_design import Design
from rigctl.slug_model.properties import TOP_OF_DOME, Axis, Floats, axis

NODES = 8
"""Parts of equal mass in a slug, each with its own temperature."""

SLUG = np.dtype(
    [
        ("centre_m", "f8"),
        ("speed_m_per_s", "f8"),
        ("kg", "f8"),
        ("node_j_per_kg", "f8", (NODES,)),
        ("plug_kg", "f8"),
        ("plug_j", "f8"),
    ]
)
"""A slug and the plug ahead of it. Centres rise along the array, and span less than one loop."""

Records = NDArray[Any]

_CELLS_A_SLUG = 5
_MOST_CELLS = 200_000
_DRAIN_S = 0.02


class Pipe(NamedTuple):
    """The constants of the tube that the equations need.

    Positions run along the loop, from the condenser's end of the first tube.
    """

    diameter_m: float
    area_m2: float
    tube_m: float
    loop_m: float
    gravity_m_per_s2: float
    """Along the tubes."""
    turbulence: bool
    film: float
    """The tube's perimeter over the fourth root of the condenser's length, or 0 for no film."""
    drain_per_s: float
    shortest_m: float
    """A slug or a plug shorter than this joins its neighbour."""
    longest_m: float
    """A slug longer than this splits where it boils."""


class Wall(NamedTuple):
    """The constants of the tube's wall, its heater and its cooler.

    It has cells of equal length, each with one temperature, halfway through the wall.
    """

    cell_m: float
    cell_j_per_k: Floats
    """With its share of the evaporator's plate."""
    along_w_per_k: float
    inward_k_m_per_w: float
    outward_w_per_m_k: float
    heated_m: Floats
    cooled_m: Floats
    laminar_nusselt: Floats
    load_w: float
    rise_s: float
    """The load rises evenly to its value in this time."""
    plate_w_per_m_k: float
    cooler_axis: Axis
    cooler_k: Floats
    """The condenser's plate, by the mean temperature of the wall on it."""
    ripple_k: float
    ripple_per_s: float

    @property
    def longest_step_s(self) -> float:
        """With which no cell overshoots, however well the fluid takes its heat."""
        w_per_m_k = self.outward_w_per_m_k + 1 / self.inward_k_m_per_w
        return float(self.cell_j_per_k.min() / (w_per_m_k * self.cell_m + 2 * self.along_w_per_k))


def cold_end(design: Design) -> Saturated:
    """The fluid at the condenser's steady temperature."""
    if design.load_curve:
        kelvin, watts = np.transpose(design.load_curve)
        start_k = float(np.interp(design.load_w, watts, kelvin))
        cold = _saturated(design, start_k, "the condenser, by its load curve,")
    else:
        cold = _saturated(design, design.condenser_k or 0.0, "condenser_k")
    _saturated(design, cold.kelvin - design.ripple_k, "the condenser, less its ripple,")
    return cold


def _saturated(design: Design, kelvin: float, what: str) -> Saturated:
    fluid = FLUIDS[design.fluid]
    top_k = TOP_OF_DOME * fluid.critical.kelvin
    if not fluid.lowest_k <= kelvin < top_k:
        raise InputError(
            f"{what} is {kelvin:g} K, but the model has slugs of {fluid.name} only from "
            f"{fluid.lowest_k:.4g} K to {top_k:.4g} K"
        )
    return saturated(fluid, kelvin)


def build_pipe(design: Design) -> Pipe:
    return Pipe(
        diameter_m=design.inner_diameter_m,
        area_m2=math.pi * design.inner_diameter_m**2 / 4,
        tube_m=design.tube_m,
        loop_m=design.loop_m,
        gravity_m_per_s2=GRAVITY_M_PER_S2 * math.sin(math.radians(design.inclination_deg)),
        turbulence=design.turbulence,
        film=design.film * math.pi * design.inner_diameter_m / design.condenser_m**0.25,
        drain_per_s=1 / _DRAIN_S,
        shortest_m=design.slug_m / 25,
        longest_m=2 * design.slug_m,
    )


def build_wall(design: Design) -> Wall:
    start_k = cold_end(design).kelvin
    conductivity = design.wall_w_per_m_k or solids.steel_w_per_m_k(start_k)
    specific_heat = design.wall_j_per_kg_k or solids.steel_j_per_kg_k(start_k)
    plate_j_per_m_k = design.plate * design.plate_kg_per_m * solids.copper_j_per_kg_k(start_k)
    inner_m, middle_m, outer_m = (design.inner_diameter_m + n * design.wall_m for n in range(3))
    steel_m2 = math.pi * middle_m * design.wall_m
    outward_w_per_m_k = 2 * math.pi * conductivity / math.log(outer_m / middle_m)

    finest_m = min(design.slug_m / _CELLS_A_SLUG, design.evaporator_m / 2, design.condenser_m / 2)
    cells = min(math.ceil(round(design.tube_m / finest_m, 6)), _MOST_CELLS // design.tubes)
    edges_m = np.linspace(0, design.tube_m, cells + 1)
    cell_m = design.tube_m / cells
    cooled_m, heated_m = (
        np.tile(np.concatenate([down, down[::-1]]), design.tubes // 2)
        for down in (
            np.diff(np.minimum(edges_m, design.condenser_m)),
            np.diff(np.maximum(edges_m, design.tube_m - design.evaporator_m)),
        )
    )
    steel_j_per_k = solids.STEEL_KG_PER_M3 * specific_heat * steel_m2 * cell_m
    cooler_axis, cooler_k = _cooler(design, outward_w_per_m_k * cooled_m.sum())
    return Wall(
        cell_m=cell_m,
        cell_j_per_k=steel_j_per_k + plate_j_per_m_k * heated_m,
        along_w_per_k=conductivity * steel_m2 / cell_m,
        inward_k_m_per_w=math.log(middle_m / inner_m) / (2 * math.pi * conductivity),
        outward_w_per_m_k=outward_w_per_m_k,
        heated_m=heated_m,
        cooled_m=cooled_m,
        laminar_nusselt=4.36 + (3.66 - 4.36) * cooled_m / cell_m,
        load_w=design.load_w,
        rise_s=design.duration_s / 4,
        plate_w_per_m_k=outward_w_per_m_k * design.plate,
        cooler_axis=cooler_axis,
        cooler_k=cooler_k,
        ripple_k=design.ripple_k,
        ripple_per_s=2 * math.pi * design.ripple_hz,
    )


def _cooler(design: Design, wall_w_per_k: float) -> tuple[Axis, Floats]:
    """The plate has no heat capacity, so it sits where the cooler lifts what the wall gives."""
    if not design.load_curve:
        return axis(0, 1, 2), np.full(2, design.condenser_k, dtype=float)
    kelvin, watts = np.transpose(design.load_curve)
    wall_k = kelvin + watts / wall_w_per_k
    by_wall = axis(wall_k[0], wall_k[-1], 20_000)
    return by_wall, np.interp(by_wall.points, wall_k, kelvin)


def liquid_share(design: Design) -> float:
    """By volume, once the closed pipe is at the condenser's temperature."""
    cold = cold_end(design)
    filled = _saturated(design, design.fill_k or cold.kelvin, "fill_k")
    fill = design.fill_percent / 100
    kg_per_m3 = fill * filled.liquid.kg_per_m3 + (1 - fill) * filled.vapour.kg_per_m3
    return (kg_per_m3 - cold.vapour.kg_per_m3) / (cold.liquid.kg_per_m3 - cold.vapour.kg_per_m3)


def slugs_at_rest(design: Design, pipe: Pipe) -> Records:
    """Equal slugs, saturated at the condenser's temperature, with uneven plugs between them."""
    cold, share = cold_end(design), liquid_share(design)
    room = min(share, 1 - share) * pipe.loop_m / (3 * pipe.shortest_m)
    count = max(1, min(design.slugs, int(room)))
    slug_m = share * pipe.loop_m / count
    uneven = np.random.default_rng(design.seed).uniform(0.8, 1.2, count)
    plugs_m = (1 - share) * pipe.loop_m * uneven / uneven.sum()
    slugs = np.zeros(count, SLUG)
    slugs["centre_m"] = np.cumsum(slug_m + plugs_m) - plugs_m - slug_m / 2
    slugs["kg"] = cold.liquid.kg_per_m3 * pipe.area_m2 * slug_m
    slugs["node_j_per_kg"] = cold.liquid.energy_j_per_kg
    slugs["plug_kg"] = cold.vapour.kg_per_m3 * pipe.area_m2 * plugs_m
    slugs["plug_j"] = slugs["plug_kg"] * cold.vapour.energy_j_per_kg
    return slugs
