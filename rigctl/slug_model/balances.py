"""Momentum, mass and energy of the slugs and plugs.

Each transfer is taken from one account and added to another, so the totals keep by construction.
"""

import math

from rigctl.slug_model.compiling import inner
from rigctl.slug_model.conditions import Record, find_within, following, read
from rigctl.slug_model.pipe import NODES, Pipe, Records
from rigctl.slug_model.properties import Dome


@inner
def _height_m(pipe: Pipe, position_m: float) -> float:
    """Along the tubes, above the evaporator's end."""
    turns = position_m / (2 * pipe.tube_m)
    return abs(turns - math.floor(turns) - 0.5) * 2 * pipe.tube_m


@inner
def _inertia_kg(slugs: Records, index: int) -> float:
    """A slug carries half of each plug beside it: helium's vapour is too dense to neglect."""
    kg: float = slugs[index].kg + (slugs[index - 1].plug_kg + slugs[index].plug_kg) / 2
    return kg


@inner
def accelerate(pipe: Pipe, slugs: Records, nows: Records, rates: Records) -> None:
    for index in range(len(slugs)):
        slug, now, slug_behind, behind = (
            slugs[index],
            nows[index],
            slugs[index - 1],
            nows[index - 1],
        )
        rear_m, front_m = slug.centre_m - now.length_m / 2, slug.centre_m + now.length_m / 2
        rear, front = _height_m(pipe, rear_m), _height_m(pipe, front_m)
        rise_behind = (rear - _height_m(pipe, rear_m - behind.plug_m)) / behind.plug_m
        rise_ahead = (_height_m(pipe, front_m + now.plug_m) - front) / now.plug_m
        lifted_kg = slug.kg * (front - rear) / now.length_m
        lifted_kg += (slug_behind.plug_kg * rise_behind + slug.plug_kg * rise_ahead) / 2
        force_n = pipe.area_m2 * (behind.plug_pa - now.plug_pa) - pipe.gravity_m_per_s2 * lifted_kg
        rates[index].speed_m_per_s = (force_n - _drag_n(now, behind)) / _inertia_kg(slugs, index)


@inner
def _drag_n(now: Record, behind: Record) -> float:
    drag_n: float = now.drag_n + (behind.plug_drag_n + now.plug_drag_n) / 2
    return drag_n


@inner
def _evaporate(
    dome: Dome, now: Record, plug: Record, plug_rate: Record, boiling_w: float, m3_per_kg: float
) -> float:
    """Give a plug the vapour that this heat makes of the slug's liquid. Returns its kg/s."""
    if boiling_w == 0:
        return 0.0
    place = find_within(dome.axis, plug.plug_saturation_k)
    liquid_j_per_kg = now.mean_j_per_kg + plug.plug_pa * m3_per_kg
    needs_j_per_kg = read(dome.vapour_enthalpy_j_per_kg, place) - liquid_j_per_kg
    # Near the critical point, superheated liquid may need next to nothing.
    kg_per_s: float = boiling_w / max(needs_j_per_kg, read(dome.latent_j_per_kg, place) / 2)
    plug_rate.plug_kg += kg_per_s
    plug_rate.plug_j += boiling_w + kg_per_s * now.mean_j_per_kg
    return kg_per_s


@inner
def _drain(
    pipe: Pipe, dome: Dome, owner: Record, plug: Record, plug_rate: Record
) -> tuple[float, float]:
    """Take one slug's half of a plug's condensate. Returns its kg/s and its watts."""
    kg_per_s = pipe.drain_per_s * plug.plug_wetness * owner.plug_kg / 2
    watts = kg_per_s * read(dome.liquid_j_per_kg, find_within(dome.axis, plug.plug_saturation_k))
    plug_rate.plug_kg -= kg_per_s
    plug_rate.plug_j -= watts
    return kg_per_s, watts


@inner
def share_mass_and_energy(
    pipe: Pipe, dome: Dome, slugs: Records, nows: Records, rates: Records
) -> None:
    """All rates but the acceleration and what `move` adds."""
    for index in range(len(slugs)):
        rates[index].plug_kg = 0.0
        rates[index].plug_j = nows[index].plug_w
    for index in range(len(slugs)):
        slug, now, rate = slugs[index], nows[index], rates[index]
        behind, rate_behind = nows[index - 1], rates[index - 1]
        m3_per_kg = now.length_m * pipe.area_m2 / slug.kg
        rear_w = front_w = 0.0
        for node in range(NODES):  # more of the vapour goes to the nearer end
            front_w += now.node_boiling_w[node] * ((node + 0.5) / NODES)
            rear_w += now.node_boiling_w[node] * (1 - (node + 0.5) / NODES)
        rear_in, rear_in_w = _drain(pipe, dome, slugs[index - 1], behind, rate_behind)
        front_in, front_in_w = _drain(pipe, dome, slug, now, rate)
        rear_gain = rear_in - _evaporate(dome, now, behind, rate_behind, rear_w, m3_per_kg)
        front_gain = front_in - _evaporate(dome, now, now, rate, front_w, m3_per_kg)
        rate.kg = rear_gain + front_gain
        rate.centre_m = (front_gain - rear_gain) * m3_per_kg / (2 * pipe.area_m2)

        pa, swell_m3_per_s = (behind.plug_pa + now.plug_pa) / 2, 0.0
        spread_w = rear_in_w + front_in_w + _drag_n(now, behind) * slug.speed_m_per_s
        for node in range(NODES):
            swell_m3_per_j = now.node_m3_per_j[node]
            kept_w = now.node_w[node] / (1 + pa * swell_m3_per_j)  # the rest pushes on the plugs
            swell_m3_per_s += kept_w * swell_m3_per_j
            mixing_w = spread_w - (rear_in + front_in) * slug.node_j_per_kg[node]
            rate.node_j_per_kg[node] = (kept_w * NODES + mixing_w) / slug.kg
        rate_behind.plug_j += behind.plug_pa * swell_m3_per_s / 2
        rate.plug_j += now.plug_pa * swell_m3_per_s / 2


@inner
def move(pipe: Pipe, slugs: Records, nows: Records, rates: Records) -> None:
    """Add the rates that the speeds bring: travel, and the work done on each plug."""
    for index in range(len(slugs)):
        speed = slugs[index].speed_m_per_s
        closing = speed - slugs[following(index, len(slugs))].speed_m_per_s
        rates[index].centre_m += speed
        rates[index].plug_j += nows[index].plug_pa * pipe.area_m2 * closing


@inner
def fastest_per_s(pipe: Pipe, dome: Dome, slugs: Records, nows: Records, rates: Records) -> float:
    """The quickest process in the fluid. A step of its reciprocal is stable."""
    fastest = spring_per_s2 = 0.0
    for index in range(len(slugs)):
        slug, now, rate, ahead = (
            slugs[index],
            nows[index],
            rates[index],
            following(index, len(slugs)),
        )
        n_per_m = pipe.area_m2 * now.plug_stiffness_pa / now.plug_m
        per_kg = 1 / _inertia_kg(slugs, index) + 1 / _inertia_kg(slugs, ahead)
        spring_per_s2 = max(spring_per_s2, n_per_m * per_kg)
        # Boiling raises a plug's pressure, which raises saturation, which stops the boiling.
        place = find_within(dome.axis, now.plug_saturation_k)
        plug_m3, k_per_pa = now.plug_m * pipe.area_m2, 1 / read(dome.pa_per_k, place)
        k_per_j = (
            k_per_pa * now.plug_stiffness_pa / (slug.plug_kg * read(dome.latent_j_per_kg, place))
        )
        boiling = (now.boiling_w_per_k + nows[ahead].boiling_w_per_k) * k_per_j
        # A joule raises a gas by about 1/V in pressure and T/PV in temperature, at the most.
        cooling = now.plug_film_w_per_k * k_per_pa + now.plug_w_per_k * now.plug_k / now.plug_pa
        closing = abs(slug.speed_m_per_s - slugs[ahead].speed_m_per_s) / now.plug_m
        change = max(closing, abs(rate.kg) / slug.kg, abs(rate.plug_kg) / slug.plug_kg)
        fastest = max(fastest, boiling + cooling / plug_m3, 10 * change)
    return max(fastest, math.sqrt(spring_per_s2))
