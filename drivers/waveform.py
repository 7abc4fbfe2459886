"""What an output is asked to produce."""

import math
from typing import NamedTuple

from drivers.errors import InstrumentError


class Waveform(NamedTuple):
    """A level or a sine, in volts.

    It is `offset_v + amplitude_v * sin(2π * frequency_hz * t)`, with t from when it is applied.
    """

    offset_v: float
    amplitude_v: float = 0.0
    frequency_hz: float = 0.0

    @property
    def is_sine(self) -> bool:
        return bool(self.amplitude_v) and self.frequency_hz > 0

    @property
    def peak_v(self) -> float:
        return self.offset_v + self.amplitude_v

    @property
    def mean_square_v2(self) -> float:
        """The mean of V² over a period, once a unipolar supply has cut off what is below zero."""
        offset_v, amplitude_v = self.offset_v, self.amplitude_v
        if offset_v >= amplitude_v:
            return offset_v**2 + amplitude_v**2 / 2
        if offset_v <= -amplitude_v:
            return 0.0
        half_angle = math.acos(-offset_v / amplitude_v)  # of the part above zero
        return (
            (offset_v**2 + amplitude_v**2 / 2) * half_angle
            + 1.5 * offset_v * amplitude_v * math.sin(half_angle)
        ) / math.pi

    def scaled(self, factor: float) -> "Waveform":
        return Waveform(self.offset_v * factor, self.amplitude_v * factor, self.frequency_hz)


OFF = Waveform(0.0)


def require_within(name: str, waveform: Waveform, max_v: float, *, sines: bool = True) -> None:
    """Refuse what the supply of this name cannot give."""
    if not 0 <= waveform.peak_v <= max_v:
        raise InstrumentError(f"{name} gives 0 to {max_v:g} V, not {waveform.peak_v:g} V")
    if waveform.amplitude_v and not sines:
        raise InstrumentError(f"{name} cannot play a sine")
