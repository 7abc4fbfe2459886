"""The irregular oscillation of a pulsating heat pipe that is inside the two-phase dome."""

from abc import abstractmethod
from collections.abc import Sequence

import numpy as np
from pydantic import Field, NonNegativeFloat

from sim_hw.lookahead import Lookahead, SlowNoise
from sim_hw.plants.cooler import RippleSettings
from sim_hw.plants.plant import Description, Floats, PlantSettings
from sim_hw.random_streams import random_stream

# The dissertation's spectra have a band near 0.18 Hz, and lines at 0.668 and 0.015 Hz.
_LINE_RATIOS = np.array([1.0, 0.668 / 0.18, 0.015 / 0.18])
_LINE_AMPLITUDES = np.array([1.0, 0.5, 0.25])
_MOST_SHARE = 0.45  # rms, of the rise: with more, an evaporator would dip under its condenser
_FULL_AT = 1.25  # times the load at which it starts
_WIDTH_PER_RMS = 2.355  # of a Gaussian line, at half its height


class PulsatingSettings(PlantSettings):
    """The settings that the pulsating heat pipes share."""

    ripple: RippleSettings = RippleSettings()
    dome_oscillation_k: NonNegativeFloat = 0.0
    """The rms at an evaporator, where the section's rise has room for it."""
    dome_oscillation_hz: float = Field(default=0.18, gt=0, le=2)
    dome_oscillation_q: float = Field(default=3.0, ge=1)
    """Each line's frequency over its width."""
    dome_oscillation_from_w: NonNegativeFloat = 0.0
    """The load on a section at which it starts."""

    @property
    @abstractmethod
    def pulsation_band_hz(self) -> tuple[float, float]:
        """Where the strongest line was measured to lie."""

    def describe_roughness(self) -> Description:
        keys = {key for key in self.model_fields_set if key.startswith("dome_oscillation_")}
        ripple = self.ripple.model_dump(include={"frequency_hz", "scale"}, exclude_unset=True)
        return (
            super().describe_roughness()
            | self.model_dump(include=keys)
            | {f"ripple_{key}": value for key, value in ripple.items()}
        )


class Pulsation:
    """Each section's oscillation: three lines whose frequencies stray, so that it never repeats."""

    def __init__(self, settings: PulsatingSettings, sections: int, seed: int) -> None:
        self._rms_k = settings.dome_oscillation_k
        self._from_w = settings.dome_oscillation_from_w
        stream = random_stream(seed, "pulsation")
        self._lines = []
        amplitudes = _LINE_AMPLITUDES / np.sqrt(np.sum(_LINE_AMPLITUDES**2) / 2)
        for ratio, amplitude in zip(_LINE_RATIOS, amplitudes, strict=True):
            line_hz = ratio * settings.dome_oscillation_hz
            stray_hz = line_hz / settings.dome_oscillation_q / _WIDTH_PER_RMS
            noise = SlowNoise(stream, sections, (stray_hz / 10, stray_hz), sines=6)
            self._lines.append((amplitude, line_hz, stray_hz, noise))
        self._waves = Lookahead(self._waves_at)

    def swings(
        self,
        first_sample: int,
        samples: int,
        rises_k: Sequence[float],
        loads_w: Sequence[float],
        vigour: float,
    ) -> Floats | None:
        """Each section's swing in each sample, as a share of its rise. None when all are still.

        `vigour` is 1 inside the dome, and 0 for a pipe that is empty, warm or supercritical.
        """
        shares = [
            vigour * self._growth(load_w) * min(self._rms_k / max(rise_k, 1e-9), _MOST_SHARE)
            for rise_k, load_w in zip(rises_k, loads_w, strict=True)
        ]
        if not any(shares):
            return None
        swings: Floats = np.array(shares)[:, None] * self._waves.at(first_sample, samples)
        return swings

    def _growth(self, load_w: float) -> float:
        if load_w >= _FULL_AT * self._from_w:
            return 1.0
        return max(load_w / self._from_w - 1, 0.0) / (_FULL_AT - 1)

    def _waves_at(self, times_s: Floats) -> Floats:
        waves = []
        for amplitude, line_hz, stray_hz, noise in self._lines:
            turns = line_hz * times_s + stray_hz * noise.integrals_s(times_s)
            # Single precision is several times faster, and is enough for part of one turn.
            angles = (2 * np.pi * (turns - np.rint(turns))).astype(np.float32)
            waves.append(amplitude * np.sin(angles))
        total: Floats = np.sum(waves, axis=0, dtype=np.float64)
        return total
