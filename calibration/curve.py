"""What every kind of curve offers."""

from abc import ABC, abstractmethod
from typing import Literal, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

Floats = NDArray[np.float64]
Unit = Literal["ohm", "volt"]


class CurveError(ValueError):
    """The error for a curve that cannot be used. It names the file, the line and the cause."""


class Description(NamedTuple):
    """A summary of what a curve's file held, in words for its user."""

    form: str = ""
    interpolation: str = ""
    sensor: str = ""
    notes: tuple[str, ...] = ()
    """Whatever the reader had to decide or fix."""


class Curve(ABC):
    """A monotonic relation between a sensor's reading and its temperature.

    Both directions take numbers or arrays, and give NaN off the curve: nothing is extrapolated.
    """

    unit: Unit
    reading_range: tuple[float, float]
    name: str = ""
    description: Description = Description()
    typical: bool = False
    """True when the curve describes a model of sensor, and is not one sensor's calibration."""

    @abstractmethod
    def kelvin(self, reading: ArrayLike) -> Floats:
        """The temperature at a reading in plain ohms or volts."""

    @abstractmethod
    def reading(self, kelvin: ArrayLike) -> Floats:
        """The reading, in plain ohms or volts, at a temperature."""

    def slope(self, kelvin: ArrayLike) -> Floats:
        """Ohms or volts a kelvin, taken over 1 % of the temperature to smooth breakpoints."""
        at_k = np.asarray(kelvin, dtype=np.float64)
        coldest_k, warmest_k = self.kelvin_range
        at_k = np.where((at_k >= coldest_k) & (at_k <= warmest_k), at_k, np.nan)
        below_k, above_k = np.maximum(at_k * 0.995, coldest_k), np.minimum(at_k * 1.005, warmest_k)
        slope: Floats = (self.reading(above_k) - self.reading(below_k)) / (above_k - below_k)
        return slope

    @property
    def kelvin_range(self) -> tuple[float, float]:
        ends_k = self.kelvin(self.reading_range)
        return float(ends_k.min()), float(ends_k.max())


def log10_or_low(values: ArrayLike) -> Floats:
    """A logarithm that sends zero and below far off every curve, without a warning."""
    logarithms: Floats = np.log10(np.maximum(values, 1e-300))
    return logarithms
