"""Slugs that join and split.

A little vapour slips past the liquid, from one plug to the next, with its mass, energy and volume.
All three are conserved, so no pressure jumps.
"""

import numpy as np

from rigctl.slug_model.pipe import NODES, Records
from rigctl.slug_model.properties import Floats

_PLUG = ("plug_kg", "plug_j")


def join(slugs: Records, nows: Records, index: int) -> Records:
    """The slugs at the ends of a plug become one. The shorter moves, and the plug passes it."""
    ahead = (index + 1) % len(slugs)
    rear, front = slugs[index].copy(), slugs[ahead].copy()
    rear_m, gap_m, front_m = nows["length_m"][index], nows["plug_m"][index], nows["length_m"][ahead]
    moves_forward = rear_m < front_m
    slugs = slugs.copy()
    for name in _PLUG:
        slugs[name][index - 1 if moves_forward else ahead] += rear[name]
        slugs[name][index] = slugs[name][ahead]
    joined = slugs[index]
    joined["centre_m"] += front_m / 2 + (gap_m if moves_forward else 0.0)
    joined["kg"] = rear["kg"] + front["kg"]
    momentum = rear["kg"] * rear["speed_m_per_s"] + front["kg"] * front["speed_m_per_s"]
    joined["speed_m_per_s"] = momentum / joined["kg"]
    joined["node_j_per_kg"] = _regrouped(
        np.repeat([rear["kg"], front["kg"]], NODES) / NODES,
        np.concatenate([rear["node_j_per_kg"], front["node_j_per_kg"]]),
    )
    return np.concatenate([slugs[:ahead], slugs[ahead + 1 :]])


def split(slugs: Records, nows: Records, index: int, seed_m: float) -> Records:
    """A plug opens where a slug boils hardest, with vapour from the longer plug beside it."""
    now, whole = nows[index], slugs[index]
    cut = 1 + int(np.argmax(now["node_boiling_w"][1:] + now["node_boiling_w"][:-1]))
    part = cut / NODES
    lends_ahead = now["plug_m"] >= nows["plug_m"][index - 1]
    lent = seed_m / nows["plug_m"][index if lends_ahead else index - 1]
    slugs = np.concatenate([slugs[: index + 1], slugs[index:]])
    rear, front, lender = slugs[index], slugs[index + 1], slugs[index + (1 if lends_ahead else -1)]
    for name in _PLUG:
        rear[name] = lent * lender[name]
        lender[name] -= rear[name]
    rear["centre_m"] -= (1 - part) * now["length_m"] / 2 + (0.0 if lends_ahead else seed_m)
    front["centre_m"] += part * now["length_m"] / 2 + (seed_m if lends_ahead else 0.0)
    for piece, nodes in zip((rear, front), np.split(whole["node_j_per_kg"], [cut]), strict=True):
        piece["kg"] = whole["kg"] * len(nodes) / NODES
        piece["node_j_per_kg"] = _regrouped(np.ones(len(nodes)), nodes)
    return slugs


def _regrouped(masses: Floats, j_per_kg: Floats) -> Floats:
    """The same energy, in the same places, over nodes of equal mass."""
    shares = masses / masses.sum()
    edges, energies = (np.concatenate([[0], each.cumsum()]) for each in (shares, shares * j_per_kg))
    at_nodes: Floats = np.interp(np.arange(NODES + 1) / NODES, edges, energies)
    return (at_nodes[1:] - at_nodes[:-1]) * NODES
