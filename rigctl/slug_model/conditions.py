"""From the state to lengths, temperatures and pressures, by the fluid's tables."""

import math
from typing import Any

import numpy as np

from rigctl.slug_model.compiling import inner
from rigctl.slug_model.pipe import NODES, Pipe, Records
from rigctl.slug_model.properties import Axis, Floats, Liquid, Vapour

CONDITION = np.dtype(
    [(name, "f8", (NODES,)) for name in ("node_k", "node_m3_per_j", "node_w", "node_boiling_w")]
    + [(name, "f8") for name in ("length_m", "mean_j_per_kg", "boiling_w_per_k", "drag_n")]
    + [(f"plug_{name}", "f8") for name in ("m", "pa", "k", "saturation_k", "wetness")]
    + [
        (f"plug_{name}", "f8")
        for name in ("stiffness_pa", "w", "w_per_k", "film_w_per_k", "drag_n")
    ]
)
"""What follows from the state, for a slug and the plug ahead of it."""

Place = tuple[int, float]
Record = Any


@inner
def find(axis: Axis, value: float) -> Place:
    """A cell of a table and how far into it. The end cells reach outward for ever."""
    position = (value - axis.start) * axis.per_unit
    cell = max(0, min(int(position), axis.last_cell))
    return cell, position - cell


@inner
def find_within(axis: Axis, value: float) -> Place:
    cell, part = find(axis, value)
    return cell, max(0.0, min(part, 1.0))


@inner
def read(column: Floats, place: Place) -> float:
    cell, part = place
    value: float = column[cell] + part * (column[cell + 1] - column[cell])
    return value


@inner
def _read_grid(grid: Floats, row: Place, column: Place) -> float:
    low, high = read(grid[row[0]], column), read(grid[row[0] + 1], column)
    return low + row[1] * (high - low)


@inner
def measure_slug(pipe: Pipe, liquid: Liquid, slug: Record, now: Record) -> None:
    energy = volume = 0.0
    for node in range(NODES):
        place = find(liquid.axis, slug.node_j_per_kg[node])
        swell = liquid.m3_per_kg[place[0] + 1] - liquid.m3_per_kg[place[0]]
        now.node_k[node] = read(liquid.kelvin, place)
        now.node_m3_per_j[node] = swell * liquid.axis.per_unit
        energy += slug.node_j_per_kg[node]
        volume += read(liquid.m3_per_kg, place)
    now.mean_j_per_kg = energy / NODES
    now.length_m = slug.kg * volume / (NODES * pipe.area_m2)


@inner
def measure_plug(pipe: Pipe, vapour: Vapour, slugs: Records, nows: Records, index: int) -> None:
    slug, now, ahead = slugs[index], nows[index], following(index, len(slugs))
    pitch_m = slugs[ahead].centre_m - slug.centre_m + (pipe.loop_m if ahead == 0 else 0.0)
    now.plug_m = pitch_m - (now.length_m + nows[ahead].length_m) / 2
    kg_per_m3 = slug.plug_kg / (now.plug_m * pipe.area_m2)
    row = find_within(vapour.root_axis, math.sqrt(kg_per_m3))
    excess = slug.plug_j / slug.plug_kg - read(vapour.saturated_j_per_kg, row)
    column = find(vapour.excess_axis, max(excess, vapour.excess_axis.start))
    now.plug_pa = kg_per_m3 * _read_grid(vapour.pa_m3_per_kg, row, column)
    now.plug_k = _read_grid(vapour.kelvin, row, column)
    now.plug_saturation_k = _read_grid(vapour.saturation_k, row, column)
    now.plug_wetness = _read_grid(vapour.wetness, row, column)
    now.plug_stiffness_pa = kg_per_m3 * _read_grid(vapour.sound_m2_per_s2, row, column)


@inner
def following(index: int, count: int) -> int:
    return index + 1 if index + 1 < count else 0
