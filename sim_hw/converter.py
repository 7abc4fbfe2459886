"""What a USB-621x's converter makes of the truth: hum, an offset, noise, and its rails."""

import math
from collections.abc import Sequence

import numpy as np

from drivers import InputChannel
from drivers.ni.models import NOISE_RMS_V
from sim_hw.pickup import Hum
from sim_hw.plants.plant import RATE_HZ, Floats
from sim_hw.random_streams import random_stream
from sim_hw.world import World

OVER_RANGE = 1.05
HUM_V, HUM_HZ = 1e-3, 60.0
"""The peak and the frequency of a `hum` fault."""
STRAY_OFFSET_V = 400e-6


class Converter:
    """One DAQ's converter, from the start of a task. Give it every sample, in order.

    `averaged` is how many conversions make one sample. Above 1, a sample is their mean over 20 ms,
    or for a heater their rms.
    """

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
        shares = [[random_stream(seed, daq, channel.name).uniform(-1, 1)] for channel in channels]
        self._offsets_v = np.array(shares) * ranges_v * offset_ppm * 1e-6
        self._noise = random_stream(seed, daq, f"noise from sample {world.samples}")
        self._frozen_v: dict[int, float] = {}
        self._is_averaged = averaged > 1
        self._rate_hz = RATE_HZ if self._is_averaged else world.wiring.sample_rate_hz
        self._next_sample = round(world.time_s * self._rate_hz)

        heaters = {each.name for each in world.wiring.heaters}
        self._is_heater = np.array([[probe in heaters] for probe in self._probes], dtype=float)
        roughness = world.roughness
        hums_v = {each.name: roughness.thermometer_hum_v for each in world.wiring.thermometers}
        hums_v |= dict.fromkeys(heaters, roughness.heater_hum_v)
        rms_v = np.array([[hums_v.get(probe or "", 0.0)] for probe in self._probes])
        self._hum = None
        if rms_v.any():
            turns = [[random_stream(seed, daq, each.name, "hum").random()] for each in channels]
            phases_rad = 2 * math.pi * np.array(turns)
            self._hum = Hum(roughness.mains_hz, rms_v, phases_rad, self._is_heater)
        self._faulty_hums: dict[int, Hum] = {}

    def convert(self, true_v: Floats) -> Floats:
        active = self._world.faults.active
        if active and self._is_averaged:  # single conversions come already spoiled by these
            true_v = self._miswired(true_v)
        if self._hum:
            true_v = self._with_hum(true_v, self._hum)
        self._next_sample += true_v.shape[1]
        volts = self._noise.standard_normal(true_v.shape)
        volts *= self._noise_v
        volts += self._offsets_v
        volts += true_v
        np.minimum(volts, self._upper_rail_v, out=volts)
        np.maximum(volts, self._lower_rail_v, out=volts)
        if active or self._frozen_v:
            self._freeze(volts)
            volts[[("nan", probe) in active for probe in self._probes]] = np.nan
        return volts

    def _with_hum(self, true_v: Floats, hum: Hum) -> Floats:
        volts = true_v.copy()
        if self._is_averaged:
            hum.add_to_samples(volts, self._next_sample)
        else:
            times_s = (self._next_sample + np.arange(volts.shape[1])) / self._rate_hz
            hum.add_to_conversions(volts, times_s)
        return volts

    def _miswired(self, true_v: Floats) -> Floats:
        volts, active = true_v.copy(), self._world.faults.active
        for row, probe in enumerate(self._probes):
            if ("reversed", probe) in active and not self._is_heater[row, 0]:  # an rms has no sign
                volts[row] *= -1
            if ("offset", probe) in active:
                volts[row] += STRAY_OFFSET_V
            if ("hum", probe) in active:
                if row not in self._faulty_hums:
                    rms_v, is_heater = np.array([[HUM_V / math.sqrt(2)]]), self._is_heater[[row]]
                    self._faulty_hums[row] = Hum(HUM_HZ, rms_v, np.zeros((1, 1)), is_heater)
                volts[[row]] = self._with_hum(volts[[row]], self._faulty_hums[row])
        return volts

    def _freeze(self, volts: Floats) -> None:
        self._frozen_v = {
            row: self._frozen_v.get(row, volts[row, 0])
            for row, probe in enumerate(self._probes)
            if ("frozen", probe) in self._world.faults.active
        }
        for row, frozen_v in self._frozen_v.items():
            volts[row] = frozen_v
