"""What the wires pick up on their way to a DAQ: mains hum and spikes."""

import math

import numpy as np

from sim_hw.lookahead import Lookahead
from sim_hw.plants.plant import RATE_HZ, SAMPLE_S, Floats
from sim_hw.random_streams import random_stream
from sim_hw.roughness import Roughness

_MOST_LEFT = 0.01  # of hum in a sensor's sample: the 40 dB that the acquisition promises


class Hum:
    """Mains hum on some inputs. The arguments are columns, with a row for each input."""

    def __init__(
        self, mains_hz: float, rms_v: Floats, phases_rad: Floats, is_heater: Floats
    ) -> None:
        self._mains_hz, self._phases_rad = mains_hz, phases_rad
        self._peaks_v = math.sqrt(2) * rms_v
        self._heaters = np.flatnonzero(is_heater)
        left = float(np.sinc(mains_hz * SAMPLE_S))
        self._lefts = np.where(is_heater, left, np.clip(left, -_MOST_LEFT, _MOST_LEFT))
        self._means_v = Lookahead(self._means_at)
        self._variances_v2 = Lookahead(self._variances_at)

    def add_to_conversions(self, volts: Floats, times_s: Floats) -> None:
        volts += self._waves(times_s, harmonic=1) * self._peaks_v

    def add_to_samples(self, volts: Floats, first_sample: int) -> None:
        """Add what is left of it in a sensor's filtered sample, or in a heater's 20 ms rms."""
        samples = volts.shape[1]
        volts += self._means_v.at(first_sample, samples)
        if len(self._heaters):
            variances_v2 = self._variances_v2.at(first_sample, samples)
            volts[self._heaters] = np.sqrt(volts.take(self._heaters, axis=0) ** 2 + variances_v2)

    def _means_at(self, starts_s: Floats) -> Floats:
        means_v: Floats = self._lefts * self._peaks_v * self._waves(starts_s + SAMPLE_S / 2, 1)
        return means_v

    def _variances_at(self, starts_s: Floats) -> Floats:
        """About each sample's own mean, for the heaters."""
        left = float(np.sinc(2 * self._mains_hz * SAMPLE_S))
        cosines = self._waves(starts_s + SAMPLE_S / 2, harmonic=2, lead_rad=math.pi / 2)
        squares_v2 = self._peaks_v**2 / 2 * (1 - left * cosines)
        variances_v2: Floats = (squares_v2 - self._means_at(starts_s) ** 2)[self._heaters]
        return variances_v2

    def _waves(self, times_s: Floats, harmonic: int, lead_rad: float = 0.0) -> Floats:
        # The sine of a sum of angles, so that all the rows share two rows of trigonometry.
        angles = 2 * math.pi * harmonic * self._mains_hz * times_s
        phases_rad = harmonic * self._phases_rad + lead_rad
        weights = np.hstack((np.cos(phases_rad), np.sin(phases_rad)))
        waves: Floats = weights @ np.array([np.sin(angles), np.cos(angles)])
        return waves


class Spikes:
    """Spikes at random times, each on one probe's wires for one sample."""

    def __init__(self, roughness: Roughness, seed: int, first_heater: int) -> None:
        self._stream = random_stream(seed, "spikes")
        self._mean_gap_samples = 3600 * RATE_HZ / roughness.spikes_per_hour
        self._spike_v, self._first_heater = roughness.spike_v, first_heater
        self._due_sample = self._stream.exponential(self._mean_gap_samples)

    def add_to(self, volts: Floats, first_sample: int) -> None:
        while self._due_sample < first_sample + volts.shape[1]:
            row, is_up = self._stream.integers((len(volts), 2))
            sign = 1 if is_up or row >= self._first_heater else -1  # an rms is never negative
            volts[row, int(self._due_sample) - first_sample] += sign * self._spike_v
            self._due_sample += self._stream.exponential(self._mean_gap_samples)
