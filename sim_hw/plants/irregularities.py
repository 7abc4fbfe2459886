"""What a real rig's temperatures do that a network of a few nodes does not."""

import math
from collections.abc import Collection, Sequence
from typing import NamedTuple

import numpy as np

from sim_hw.lookahead import Lookahead, SlowNoise
from sim_hw.plants.plant import SAMPLE_S, Floats, PlantSettings
from sim_hw.plants.pulsation import PulsatingSettings, Pulsation
from sim_hw.random_streams import random_stream

_WANDER_BAND_HZ = (1e-5, 0.1)
_CONDENSER_SHARE = 0.02  # of its evaporator's swing: the cooler's copper damps the rest


class SectionNodes(NamedTuple):
    """The nodes of one section. The last of the warm ones is its evaporator."""

    condenser: int
    warm: tuple[int, ...]


class Irregularities:
    """Slow tails, 1/f wander and irregular oscillation, laid over a network's temperatures.

    The result is the plant's truth. None of them changes a long mean.
    """

    def __init__(
        self,
        settings: PlantSettings,
        seed: int,
        start_k: Floats,
        sections: Sequence[SectionNodes],
        cooled: Collection[int],
    ) -> None:
        """The `cooled` nodes wander together with the sections. Sections are all of one size."""
        self._slow_share, self._slow_s = settings.slow_share, settings.slow_s
        self._sections, nodes = len(sections), len(start_k)
        pairs = [(node, each.condenser) for each in sections for node in each.warm]
        identity = np.eye(nodes)
        self._to_rises = np.array([identity[node] - identity[under] for node, under in pairs])
        self._to_nodes = identity[:, [node for node, _ in pairs]]
        self._swing_to_nodes = self._to_nodes.copy()
        for each in sections:
            evaporator = pairs.index((each.warm[-1], each.condenser))
            self._swing_to_nodes[each.condenser, evaporator] = _CONDENSER_SHARE
        self.slow_rises_k: Floats = self._to_rises @ start_k
        """What the slow part of each warm node's rise has reached."""

        self._wander = self._pulsation = None
        if settings.wander_k:
            noise = SlowNoise(
                random_stream(seed, "wander"), 1 + len(sections), _WANDER_BAND_HZ, sines=24
            )
            together = {*cooled, *(node for pair in pairs for node in pair)}
            groups = [together, *(each.warm for each in sections)]
            spread_k = settings.wander_k * np.array(
                [[node in group for group in groups] for node in range(nodes)]
            )
            self._wander = Lookahead(lambda times_s: spread_k @ noise.values(times_s))
        if isinstance(settings, PulsatingSettings) and settings.dome_oscillation_k:
            self._pulsation = Pulsation(settings, len(sections), seed)
        self.are_present = bool(self._slow_share or self._wander or self._pulsation)

    def laid_over(
        self,
        temperatures_k: Floats,
        first_sample: int,
        *,
        rises_k: Floats | None = None,
        loads_w: Sequence[float] = (),
        vigour: float = 0.0,
    ) -> Floats:
        """`rises_k` replaces each warm node's rise over its condenser. See `Pulsation.swings`."""
        samples = temperatures_k.shape[1]
        if rises_k is None:
            rises_k = self._to_rises @ temperatures_k
        if self._slow_share:
            late_k = self._late_k(rises_k)
            temperatures_k, rises_k = temperatures_k + self._to_nodes @ late_k, rises_k + late_k
        if self._pulsation and vigour:
            by_section_k = rises_k.reshape(self._sections, -1, samples)
            evaporators_k = by_section_k[:, -1, 0].tolist()
            swings = self._pulsation.swings(first_sample, samples, evaporators_k, loads_w, vigour)
            if swings is not None:
                swings_k = (by_section_k * swings[:, None, :]).reshape(-1, samples)
                temperatures_k = temperatures_k + self._swing_to_nodes @ swings_k
        if self._wander:
            temperatures_k = temperatures_k + self._wander.at(first_sample, samples)
        return temperatures_k

    def _late_k(self, rises_k: Floats) -> Floats:
        """What is still to come of each rise, as a negative number while it warms."""
        samples = rises_k.shape[1]
        behind_k = self.slow_rises_k[:, None] - rises_k
        caught_up = -math.expm1(-samples * SAMPLE_S / self._slow_s)
        self.slow_rises_k = self.slow_rises_k - caught_up / samples * behind_k.sum(axis=1)
        return self._slow_share * behind_k
