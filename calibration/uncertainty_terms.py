"""The uncertainty of a temperature, term by term, and of sums of temperatures."""

import math
from dataclasses import dataclass
from typing import NamedTuple

TERMS = ("step", "current", "curve", "scatter", "reference", "daq", "gain", "heating")
_TEMPORARY_TERMS = ("step", "scatter", "daq")


def standard(limit: float) -> float:
    """The standard uncertainty of an error that may lie anywhere within ± this limit."""
    return limit / math.sqrt(3)


class Term(NamedTuple):
    """One contribution to the uncertainty of a temperature."""

    name: str
    """One of TERMS."""
    kelvin: float
    """Signed, since one cause can push two sensors opposite ways."""
    cause: str
    """Terms with the same cause are one error, in whichever sensors' budgets they stand."""


@dataclass(frozen=True)
class Budget:
    """All the contributions to the uncertainty of one temperature."""

    terms: tuple[Term, ...]

    @property
    def total_k(self) -> float:
        """The root sum of squares."""
        return math.hypot(*(term.kelvin for term in self.terms))

    @property
    def by_name_k(self) -> dict[str, float]:
        """The size of each of TERMS, which is zero where it does not apply."""
        return {
            name: math.hypot(*(term.kelvin for term in self.terms if term.name == name))
            for name in TERMS
        }


@dataclass(frozen=True, kw_only=True)
class Measurement:
    """The sensitivity and the errors of one sensor at one temperature."""

    sensor: str
    source: str
    slope_v_per_k: float
    step_v: float
    current_v: float
    """What the current's error does to the signal."""
    curve_k: float
    scatter_v: float
    daq_v: float = 0.0
    daq_range: str = ""
    """The inputs that share one gain."""
    gain_v: float = 0.0
    heating_k: float = 0.0

    def budget(self, reference: Budget | None = None) -> Budget:
        """`reference` is the budget of the thermometer that this one was calibrated against."""
        slope = self.slope_v_per_k
        own = (
            Term("step", self.step_v / slope, f"step of {self.sensor}"),
            Term("current", self.current_v / slope, f"current of {self.source}"),
            Term("curve", self.curve_k, f"curve of {self.sensor}"),
            Term("scatter", self.scatter_v / slope, f"scatter of {self.sensor}"),
            Term("daq", self.daq_v / slope, f"offset of {self.sensor}"),
            Term("gain", self.gain_v / slope, f"gain of {self.daq_range}"),
            Term("heating", self.heating_k, f"self-heating of {self.sensor}"),
        )
        return Budget((*own, *map(_inherited, reference.terms if reference else ())))


def _inherited(term: Term) -> Term:
    # The reference's noise and offset on the day of calibration are not those of today.
    cause = f"{term.cause}, when calibrating" if term.name in _TEMPORARY_TERMS else term.cause
    return Term("reference", term.kelvin, cause)
