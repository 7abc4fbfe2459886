"""The slug model's equations again, as one vectorised numpy function for SciPy's RK45.

It shares the compiled loop's tables and starting state, and none of its arithmetic.
It does not rearrange slugs, so it holds only until two of them join or one splits.
"""

import math
from typing import Any, NamedTuple

import numpy as np
from scipy.integrate import solve_ivp

from rigctl.slug_model.pipe import NODES, SLUG
from rigctl.slug_model.properties import Axis, Floats
from rigctl.slug_model.tube_loop import Loop

Array = Any  # a field of a record array, or anything that follows from one

_ALONG = (np.arange(NODES) + 0.5) / NODES


class State(NamedTuple):
    slugs: Array
    wall_k: Floats


class _Place:
    def __init__(self, axis: Axis, values: Array, within: bool = True) -> None:
        position = (values - axis.start) * axis.per_unit
        self.cell = np.minimum(np.maximum(position.astype(int), 0), axis.last_cell)
        self.part = position - self.cell
        if within:
            self.part = np.minimum(np.maximum(self.part, 0), 1)

    def __call__(self, column: Floats) -> Array:
        low = column[self.cell]
        return low + self.part * (column[self.cell + 1] - low)


class Equations:
    def __init__(self, loop: Loop) -> None:
        self.pipe, self.wall, self.fluid = loop.pipe, loop.wall, loop.fluid
        self._start = np.concatenate([loop.slugs.view(float), loop.wall_k])
        self._start_s, self._cells = loop.time_s, len(loop.wall_k)
        count = len(loop.slugs)
        self._ahead, self._behind = (np.arange(1, count + 1) % count, np.arange(count) - 1)
        self._cell_edges_m = np.arange(self._cells) * self.wall.cell_m
        self._grids = np.stack(self.fluid.vapour[3:], axis=-1)

    def solve(self, until_s: float, tolerance: float) -> State:
        """With ODE45's proportion of absolute to relative tolerance, on each variable's scale."""
        scales = np.abs(self._start)
        self._unpack(scales).slugs["speed_m_per_s"] = 1.0
        span_s, least = (self._start_s, until_s), scales * tolerance / 1000
        with np.errstate(all="ignore"):  # in the trial steps that RK45 then rejects
            found = solve_ivp(
                self.rates, span_s, self._start, "RK45", [until_s], rtol=tolerance, atol=least
            )
        return self._unpack(found.y[:, -1].copy())

    def _unpack(self, flat: Floats) -> State:
        return State(flat[: -self._cells].view(SLUG), flat[-self._cells :])

    def rates(self, time_s: float, flat: Floats) -> Floats:
        pipe, (liquid, dome, _), ahead, behind = self.pipe, self.fluid, self._ahead, self._behind
        (slugs, wall_k), flat_rates = self._unpack(flat), np.empty_like(flat)
        rates, wall_rates = self._unpack(flat_rates)
        centre, speed, kg, energy, plug_kg, plug_j = (slugs[name] for name in SLUG.names or ())
        area, diameter = pipe.area_m2, pipe.diameter_m

        node = _Place(liquid.axis, energy, within=False)
        swell = (
            liquid.m3_per_kg[node.cell + 1] - liquid.m3_per_kg[node.cell]
        ) * liquid.axis.per_unit
        m3_per_kg, mean_energy = node(liquid.m3_per_kg).sum(1) / NODES, energy.sum(1) / NODES
        length = kg * m3_per_kg / area
        rear, front = centre - length / 2, centre + length / 2
        gap = (rear[ahead] - front) % pipe.loop_m
        density = plug_kg / (gap * area)
        pa_m3_per_kg, plug_k, saturation_k, wetness, _ = self._plugs(density, plug_j / plug_kg)
        pa = density * pa_m3_per_kg

        mean, plug = _Place(liquid.axis, mean_energy), _Place(dome.axis, saturation_k)
        viscosity, tension = mean(liquid.viscosity_pa_s), mean(liquid.tension_n_per_m)
        plug_viscosity, plug_speed = plug(dome.viscosity_pa_s), (speed + speed[ahead]) / 2
        reynolds = np.abs([speed / m3_per_kg / viscosity, plug_speed * density / plug_viscosity])
        prandtl = np.array([mean(liquid.prandtl), plug(dome.prandtl)])
        factor, laminar, turbulent = self._flow(diameter * reynolds, prandtl)
        plug_drag = factor[1] * 8 * math.pi * plug_viscosity * gap * plug_speed
        drag = factor[0] * 8 * math.pi * viscosity * length * speed
        menisci = 3.58 * (3 * viscosity * abs(speed) / tension) ** (2 / 3) * tension
        drag += (
            np.sign(speed) * menisci * math.pi * diameter / 2 + (plug_drag + plug_drag[behind]) / 2
        )

        between = _Place(dome.axis, (saturation_k + saturation_k[behind]) / 2)
        conduction = math.pi * np.array(
            [mean(liquid.conductivity_w_per_m_k), plug(dome.conductivity_w_per_m_k)]
        )
        rise_k = (saturation_k - saturation_k[behind])[:, None] * _ALONG
        parts = np.zeros((7, len(slugs), NODES + 1))  # each slug's nodes, then its plug
        parts[0] = rear[:, None] + length[:, None] * (np.arange(NODES + 1) / NODES)
        parts[1, :, :-1], parts[1, :, -1] = node(liquid.kelvin), plug_k
        parts[2, :, :-1], parts[2, :, -1] = saturation_k[behind, None] + rise_k, saturation_k
        for row, values in ((3, conduction * laminar), (4, conduction * turbulent)):
            parts[row, :, :-1], parts[row, :, -1] = values[0, :, None], values[1]
        parts[5, :, :-1] = math.pi * diameter * between(dome.boiling_w_per_m2_k2)[:, None]
        parts[6, :, -1] = pipe.film * between(dome.condensing)
        convected, changed, taken_w = self._exchange(parts.reshape(7, -1), wall_k)
        wall_rates[:] = (self._heat_wall(time_s, wall_k) - taken_w) / self.wall.cell_j_per_k

        rear_y, front_y = (abs(x % (2 * pipe.tube_m) - pipe.tube_m) for x in (rear, front))
        lifted = plug_kg * (rear_y[ahead] - front_y) / gap
        lifted = kg * (front_y - rear_y) / length + (lifted + lifted[behind]) / 2
        force = area * (pa[behind] - pa) - pipe.gravity_m_per_s2 * lifted - drag
        rates["speed_m_per_s"] = force / (kg + (plug_kg + plug_kg[behind]) / 2)

        front_w, rear_w = changed[:, :-1] @ _ALONG, changed[:, :-1] @ (1 - _ALONG)
        enthalpy, least = plug(dome.vapour_enthalpy_j_per_kg), plug(dome.latent_j_per_kg) / 2
        front_out = front_w / np.maximum(enthalpy - mean_energy - pa * m3_per_kg, least)
        needs = enthalpy[behind] - mean_energy - pa[behind] * m3_per_kg
        rear_out = rear_w / np.maximum(needs, least[behind])
        drain = pipe.drain_per_s * wetness * plug_kg / 2
        drain_w = drain * plug(dome.liquid_j_per_kg)
        front_gain, rear_gain = drain - front_out, drain[behind] - rear_out
        kept = convected[:, :-1] / (1 + swell * ((pa + pa[behind]) / 2)[:, None])
        swelling = (kept * swell).sum(1)
        spread = drain_w + drain_w[behind] + drag * speed
        mixing = spread[:, None] - (drain + drain[behind])[:, None] * energy
        rates["centre_m"] = speed + (front_gain - rear_gain) * m3_per_kg / (2 * area)
        rates["kg"] = front_gain + rear_gain
        rates["node_j_per_kg"] = (kept * NODES + mixing) / kg[:, None]
        rates["plug_kg"] = front_out + rear_out[ahead] - 2 * drain
        boiled_w = front_w + front_out * mean_energy + (rear_w + rear_out * mean_energy)[ahead]
        work_w = pa * (area * (speed - speed[ahead]) + (swelling + swelling[ahead]) / 2)
        rates["plug_j"] = convected[:, -1] + changed[:, -1] + boiled_w - 2 * drain_w + work_w
        return flat_rates

    def _plugs(self, density: Array, j_per_kg: Array) -> Array:
        vapour, grids = self.fluid.vapour, self._grids
        row = _Place(vapour.root_axis, np.sqrt(density))
        excess = np.maximum(j_per_kg - row(vapour.saturated_j_per_kg), vapour.excess_axis.start)
        column = _Place(vapour.excess_axis, excess, within=False)
        low, high = (
            grids[cell, column.cell] * (1 - column.part[:, None])
            + grids[cell, column.cell + 1] * column.part[:, None]
            for cell in (row.cell, row.cell + 1)
        )
        return (low + row.part[:, None] * (high - low)).T

    def _flow(self, reynolds: Array, prandtl: Array) -> tuple[Array, Array, Array]:
        reynolds = np.maximum(reynolds, 2300)
        share = np.minimum((reynolds - 2300) / 1700, 1) * self.pipe.turbulence
        eighth = 0.3164 / 8 * reynolds**-0.25
        nusselt = eighth * (reynolds - 1000) * prandtl
        nusselt /= 1 + 12.7 * np.sqrt(eighth) * (prandtl ** (2 / 3) - 1)
        return 1 + share * (eighth * reynolds / 8 - 1), 1 - share, share * nusselt

    def _exchange(self, parts: Array, wall_k: Floats) -> tuple[Array, Array, Array]:
        """Cut the loop wherever a part of the fluid or a cell of the wall begins."""
        wall, loop_m, count = self.wall, self.pipe.loop_m, parts.shape[1]
        origin_m = parts[0, 0]
        starts_m = parts[0] - origin_m
        cuts_m = np.concatenate([starts_m, (self._cell_edges_m - origin_m) % loop_m, [loop_m]])
        cuts_m.sort(kind="stable")
        pieces_m, middles_m = cuts_m[1:] - cuts_m[:-1], (cuts_m[1:] + cuts_m[:-1]) / 2
        part = np.maximum(starts_m.searchsorted(middles_m) - 1, 0)
        cell = np.floor((middles_m + origin_m) / wall.cell_m).astype(int) % self._cells
        fluid_k, saturation_k, laminar, turbulent, boils, condenses = parts[1:].take(part, axis=1)
        beside_k = wall_k[cell]
        superheat_k = beside_k - saturation_k
        convects = laminar * wall.laminar_nusselt[cell] + turbulent
        film = condenses / np.sqrt(np.sqrt(np.maximum(-superheat_k, 1e-300)))
        boiling = boils * np.maximum(superheat_k, 0)
        changes = np.where(superheat_k < 0, film, boiling)
        convected = pieces_m * convects * (beside_k - fluid_k)
        convected /= 1 + wall.inward_k_m_per_w * (convects + boiling)
        changed = pieces_m * changes * superheat_k
        changed /= 1 + wall.inward_k_m_per_w * (convects + changes)
        return (
            np.bincount(part, convected, count).reshape(-1, NODES + 1),
            np.bincount(part, changed, count).reshape(-1, NODES + 1),
            np.bincount(cell, convected + changed, self._cells),
        )

    def _heat_wall(self, time_s: float, wall_k: Floats) -> Array:
        wall = self.wall
        heated_m, cooled_m = wall.heated_m.sum(), wall.cooled_m.sum()
        hot_k, cold_k = wall.heated_m @ wall_k / heated_m, wall.cooled_m @ wall_k / cooled_m
        w_per_m = wall.load_w * min(time_s / wall.rise_s, 1) / heated_m
        rest_k = (wall.load_w - w_per_m * heated_m) / (cooled_m * wall.outward_w_per_m_k)
        ripple_k = wall.ripple_k * math.sin(wall.ripple_per_s * time_s)
        plate_k = (
            _Place(wall.cooler_axis, cold_k + rest_k - ripple_k, within=False)(wall.cooler_k)
            + ripple_k
        )
        ring_k = np.concatenate([wall_k[-1:], wall_k, wall_k[:1]])
        return (
            wall.along_w_per_k * (ring_k[:-2] + ring_k[2:] - 2 * wall_k)
            + wall.heated_m * (w_per_m + wall.plate_w_per_m_k * (hot_k - wall_k))
            + wall.cooled_m * wall.outward_w_per_m_k * (plate_k - wall_k)
        )
