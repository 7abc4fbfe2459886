"""How sensors, heaters and instruments are joined to a plant."""

from dataclasses import dataclass

from calibration import Curve

Pin = tuple[str, str]
"""A DAQ's name and one of its channels."""


def bus_pin(supply: str) -> Pin:
    """For a supply that takes commands, and is on no DAQ."""
    return "", supply


@dataclass(frozen=True)
class Thermometer:
    """A thermometer: where it is, and what excites and reads it."""

    name: str
    pin: Pin
    place: str
    curve: Curve
    source: str


@dataclass(frozen=True)
class Transducer:
    """A pressure transducer: where it is, and its straight line of volts against kPa."""

    name: str
    pin: Pin
    port: str
    vacuum_v: float
    sensitivity_v_per_kpa: float


@dataclass(frozen=True)
class Heater:
    """A heater: where it is, and the input that its sense lines go to."""

    name: str
    pin: Pin
    place: str
    resistance_ohm: float
    range_v: float


@dataclass(frozen=True)
class Supply:
    """A supply: the heaters that it drives in parallel, and what programs it."""

    name: str
    heaters: tuple[str, ...]
    programmed_by: Pin
    gain: float = 1.0
    offset_v: float = 0.0


@dataclass(frozen=True)
class Wiring:
    """All that is joined to one plant."""

    thermometers: tuple[Thermometer, ...]
    transducers: tuple[Transducer, ...]
    heaters: tuple[Heater, ...]
    supplies: tuple[Supply, ...]
    sample_rate_hz: float
    """At which the DAQs convert each input."""

    def load_ohm(self, supply: str) -> float:
        names = next(each.heaters for each in self.supplies if each.name == supply)
        return 1 / sum(1 / each.resistance_ohm for each in self.heaters if each.name in names)

    @property
    def probes(self) -> tuple[Thermometer | Transducer | Heater, ...]:
        """Everything that a DAQ input can be wired to."""
        return (*self.thermometers, *self.transducers, *self.heaters)
