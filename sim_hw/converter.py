"""What a USB-621x's converter adds to the truth: an offset, noise, and its rails."""

import zlib
from collections.abc import Sequence

import numpy as np

from drivers import InputChannel
from drivers.ni.models import NOISE_RMS_V
from sim_hw.plants.plant import Floats
from sim_hw.world import World

OVER_RANGE = 1.05


class Converter:
    """`averaged` is how many conversions make one sample."""

    def __init__(
        self,
        world: World,
        daq: str,
        channels: Sequence[InputChannel],
        *,
        seed: int,
        offset_ppm: float,
        averaged: float = 1,
    ) -> None:
        self._world = world
        names = {probe.pin: probe.name for probe in world.wiring.probes}
        self._probes = [names.get((daq, channel.name)) for channel in channels]
        ranges_v = np.array([[channel.range_v] for channel in channels])
        self._upper_rail_v, self._lower_rail_v = OVER_RANGE * ranges_v, -OVER_RANGE * ranges_v
        self._noise_v = (
            np.interp(ranges_v, list(NOISE_RMS_V), list(NOISE_RMS_V.values())) / averaged**0.5
        )
        shares = [[_generator(seed, daq, channel.name).uniform(-1, 1)] for channel in channels]
        self._offsets_v = np.array(shares) * ranges_v * offset_ppm * 1e-6
        self._noise = _generator(seed, daq, f"noise from sample {world.samples}")
        self._frozen_v: dict[int, float] = {}

    def convert(self, true_v: Floats) -> Floats:
        volts = self._noise.standard_normal(true_v.shape)
        volts *= self._noise_v
        volts += self._offsets_v
        volts += true_v
        np.minimum(volts, self._upper_rail_v, out=volts)
        np.maximum(volts, self._lower_rail_v, out=volts)
        if self._world.faults.active or self._frozen_v:
            self._freeze(volts)
        return volts

    def _freeze(self, volts: Floats) -> None:
        self._frozen_v = {
            row: self._frozen_v.get(row, volts[row, 0])
            for row, probe in enumerate(self._probes)
            if ("frozen", probe) in self._world.faults.active
        }
        for row, frozen_v in self._frozen_v.items():
            volts[row] = frozen_v


def _generator(seed: int, *labels: str) -> np.random.Generator:
    """A stream of its own, so that one channel's draws never depend on which others are read."""
    return np.random.default_rng([seed, *(zlib.crc32(label.encode()) for label in labels)])
