"""Heat and drag between the fluid and the wall, and the wall's own energy balance."""

import math

import numpy as np

from rigctl.slug_model.compiling import inner
from rigctl.slug_model.conditions import Record, find, find_within, following, read
from rigctl.slug_model.pipe import NODES, Pipe, Records, Wall
from rigctl.slug_model.properties import Floats, Properties

LAMINAR_BELOW, TURBULENT_ABOVE = 2300.0, 4000.0
BRETHERTON = 3.58

Cursor = tuple[int, float]
"""A cell of the wall, and how much of its length is still ahead."""


@inner
def flow(pipe: Pipe, reynolds: float, prandtl: float) -> tuple[float, float, float]:
    """Drag over laminar drag, the laminar share, and the turbulent share of the Nusselt number.

    Turbulent flow follows Blasius and Gnielinski, and is blended in across the transition.
    """
    if not pipe.turbulence or reynolds <= LAMINAR_BELOW:
        return 1.0, 1.0, 0.0
    share = min((reynolds - LAMINAR_BELOW) / (TURBULENT_ABOVE - LAMINAR_BELOW), 1.0)
    eighth = 0.3164 / 8 / math.sqrt(math.sqrt(reynolds))
    nusselt = eighth * (reynolds - 1000) * prandtl
    nusselt /= 1 + 12.7 * math.sqrt(eighth) * (prandtl ** (2 / 3) - 1)
    return 1 + share * (eighth * reynolds / 8 - 1), 1 - share, share * nusselt


@inner
def _touch(
    wall: Wall,
    wall_k: Floats,
    wall_w: Floats,
    cursor: Cursor,
    length_m: float,
    fluid_k: float,
    convection: tuple[float, float],
    change: tuple[float, float, float],
) -> tuple[Cursor, float, float, float]:
    """Walk along the wall beside fluid of one temperature, taking heat from each cell.

    `convection` is the conductance of a metre for each unit of the laminar Nusselt number, and
    from turbulence. `change` is the saturation temperature, then the conductance of a metre when
    it boils 1 K above that, and when it condenses 1 K below. Gives the new cursor, the watts by
    convection and by change of phase, and the conductance of the change.
    """
    cell, ahead_m = cursor
    saturation_k, boils, condenses = change
    convection_w = change_w = change_w_per_k = 0.0
    while True:
        piece_m = min(length_m, ahead_m)
        superheat_k = wall_k[cell] - saturation_k
        convects = convection[0] * wall.laminar_nusselt[cell] + convection[1]
        changes = boils * max(superheat_k, 0.0)
        through_m = piece_m / (1 + wall.inward_k_m_per_w * (convects + changes))
        convects_w = through_m * convects * (wall_k[cell] - fluid_k)
        if condenses > 0 and superheat_k < 0:
            # Unbounded at saturation, so it must not throttle the convection as boiling does.
            changes = condenses / math.sqrt(math.sqrt(-superheat_k))
            through_m = piece_m / (1 + wall.inward_k_m_per_w * (convects + changes))
        changes_w = through_m * changes * superheat_k
        wall_w[cell] -= convects_w + changes_w
        convection_w += convects_w
        change_w += changes_w
        change_w_per_k += through_m * changes
        if not ahead_m < length_m < math.inf:
            return (cell, ahead_m - piece_m), convection_w, change_w, change_w_per_k
        cell, ahead_m, length_m = following(cell, len(wall_k)), wall.cell_m, length_m - piece_m


@inner
def _slug_flow(pipe: Pipe, fluid: Properties, slug: Record, now: Record) -> tuple[float, float]:
    """Also sets the slug's drag: friction along it, and the capillary force of its two ends."""
    liquid, speed = fluid.liquid, slug.speed_m_per_s
    place = find_within(liquid.axis, now.mean_j_per_kg)
    viscosity, tension = read(liquid.viscosity_pa_s, place), read(liquid.tension_n_per_m, place)
    reynolds = slug.kg * abs(speed) * pipe.diameter_m / (now.length_m * pipe.area_m2 * viscosity)
    drag, laminar, turbulent = flow(pipe, reynolds, read(liquid.prandtl, place))
    menisci = BRETHERTON * (3 * viscosity * abs(speed) / tension) ** (2 / 3)
    capillary_n = np.sign(speed) * menisci * tension * math.pi * pipe.diameter_m / 2
    now.drag_n = drag * 8 * math.pi * viscosity * now.length_m * speed + capillary_n
    w_per_m_k = math.pi * read(liquid.conductivity_w_per_m_k, place)
    return w_per_m_k * laminar, w_per_m_k * turbulent


@inner
def _plug_flow(
    pipe: Pipe, fluid: Properties, slug: Record, now: Record, speed: float
) -> tuple[float, float]:
    """Also sets the plug's drag."""
    dome = fluid.dome
    place = find_within(dome.axis, now.plug_saturation_k)
    viscosity = read(dome.viscosity_pa_s, place)
    reynolds = slug.plug_kg * abs(speed) * pipe.diameter_m / (now.plug_m * pipe.area_m2 * viscosity)
    drag, laminar, turbulent = flow(pipe, reynolds, read(dome.prandtl, place))
    now.plug_drag_n = drag * 8 * math.pi * viscosity * now.plug_m * speed
    w_per_m_k = math.pi * read(dome.conductivity_w_per_m_k, place)
    now.plug_w_per_k = w_per_m_k * (4.36 * laminar + turbulent) * now.plug_m
    return w_per_m_k * laminar, w_per_m_k * turbulent


@inner
def exchange(
    pipe: Pipe,
    wall: Wall,
    fluid: Properties,
    slugs: Records,
    nows: Records,
    wall_k: Floats,
    wall_w: Floats,
) -> None:
    """One walk round the loop. What a node or a plug gains, the cells beside it lose."""
    start_m = (slugs[0].centre_m - nows[0].length_m / 2) % pipe.loop_m
    cell = max(0, min(int(start_m / wall.cell_m), len(wall_k) - 1))
    cursor = cell, (cell + 1) * wall.cell_m - start_m
    for index in range(len(slugs)):
        slug, now = slugs[index], nows[index]
        rear_k, front_k = nows[index - 1].plug_saturation_k, now.plug_saturation_k
        place = find_within(fluid.dome.axis, (rear_k + front_k) / 2)
        boils = math.pi * pipe.diameter_m * read(fluid.dome.boiling_w_per_m2_k2, place)
        convection, node_m = _slug_flow(pipe, fluid, slug, now), now.length_m / NODES
        now.boiling_w_per_k = 0.0
        for node in range(NODES):
            change = rear_k + (front_k - rear_k) * (node + 0.5) / NODES, boils, 0.0
            cursor, now.node_w[node], now.node_boiling_w[node], w_per_k = _touch(
                wall, wall_k, wall_w, cursor, node_m, now.node_k[node], convection, change
            )
            now.boiling_w_per_k += w_per_k
        speed = (slug.speed_m_per_s + slugs[following(index, len(slugs))].speed_m_per_s) / 2
        convection = _plug_flow(pipe, fluid, slug, now, speed)
        change = front_k, 0.0, pipe.film * read(fluid.dome.condensing, place)
        cursor, convection_w, film_w, now.plug_film_w_per_k = _touch(
            wall, wall_k, wall_w, cursor, now.plug_m, now.plug_k, convection, change
        )
        now.plug_w = convection_w + film_w


@inner
def heat_wall(
    wall: Wall, wall_k: Floats, wall_w: Floats, time_s: float
) -> tuple[float, float, float]:
    """Start each cell's balance, with the plates and conduction along the tube.

    Gives the temperatures of the evaporator and the condenser, and the watts to the cooler.
    """
    heated_m = cooled_m = hot_k_m = cold_k_m = 0.0
    for cell in range(len(wall_k)):
        heated_m += wall.heated_m[cell]
        cooled_m += wall.cooled_m[cell]
        hot_k_m += wall.heated_m[cell] * wall_k[cell]
        cold_k_m += wall.cooled_m[cell] * wall_k[cell]
    hot_k, cold_k = hot_k_m / heated_m, cold_k_m / cooled_m
    w_per_m = wall.load_w * min(time_s / wall.rise_s, 1.0) / heated_m
    ripple_k = wall.ripple_k * math.sin(wall.ripple_per_s * time_s)
    # While the load rises, the cooler gets the rest of it directly, and so stays near its target.
    rest_k = (wall.load_w - w_per_m * heated_m) / (cooled_m * wall.outward_w_per_m_k)
    condenser_k = read(wall.cooler_k, find(wall.cooler_axis, cold_k + rest_k - ripple_k)) + ripple_k
    behind_k, here_k = wall_k[-1], wall_k[0]
    for cell in range(len(wall_k)):
        ahead_k = wall_k[following(cell, len(wall_k))]
        wall_w[cell] = (
            wall.along_w_per_k * (behind_k + ahead_k - 2 * here_k)
            + wall.heated_m[cell] * (w_per_m + wall.plate_w_per_m_k * (hot_k - here_k))
            + wall.cooled_m[cell] * wall.outward_w_per_m_k * (condenser_k - here_k)
        )
        behind_k, here_k = here_k, ahead_k
    out_w = cooled_m * wall.outward_w_per_m_k * (cold_k - condenser_k)
    return hot_k + w_per_m / wall.outward_w_per_m_k, condenser_k, out_w
