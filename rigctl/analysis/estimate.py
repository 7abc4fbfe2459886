"""A value with its standard uncertainty, propagated to first order."""

import math
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field


@dataclass(frozen=True, slots=True)
class Estimate:
    """A measured value with its standard uncertainty, split by cause."""

    value: float
    errors: Mapping[str, float] = field(default_factory=dict)
    """How far one standard error of each independent cause moves the value, with its sign.

    A cause that two estimates share therefore cancels in their difference.
    """

    @property
    def u(self) -> float:
        return math.hypot(*self.errors.values())

    def with_errors(self, errors: Mapping[str, float]) -> "Estimate":
        return Estimate(self.value, {**self.errors, **errors})

    def __add__(self, other: "Estimate") -> "Estimate":
        return weighted_sum([(1.0, self), (1.0, other)])

    def __sub__(self, other: "Estimate") -> "Estimate":
        return weighted_sum([(1.0, self), (-1.0, other)])

    def __mul__(self, other: "Estimate") -> "Estimate":
        return _linear(self.value * other.value, [(other.value, self), (self.value, other)])

    def __truediv__(self, other: "Estimate") -> "Estimate":
        ratio = self.value / other.value
        return _linear(ratio, [(1 / other.value, self), (-ratio / other.value, other)])

    def __str__(self) -> str:
        """Both rounded to two figures of the uncertainty, or to six of the value."""
        if not self.u:
            return f"{self.value:.6g}"
        finest = max(self.u, abs(self.value) * 1e-4)
        places = 1 - math.floor(math.log10(finest))
        value, u = (f"{round(x, places) + 0.0:.{max(places, 0)}f}" for x in (self.value, self.u))
        return f"{value} ± {u}"


def weighted_sum(terms: Iterable[tuple[float, Estimate]]) -> Estimate:
    listed = list(terms)
    return _linear(sum(weight * each.value for weight, each in listed), listed)


def propagate(function: Callable[..., float], *arguments: Estimate) -> Estimate:
    """Through any smooth function, by its slopes. Each argument is nudged downwards only."""
    values = [each.value for each in arguments]
    result = function(*values)
    slopes = []
    for position, argument in enumerate(arguments):
        if nudge := argument.u * 1e-3:
            nudged = [*values[:position], argument.value - nudge, *values[position + 1 :]]
            slopes.append(((result - function(*nudged)) / nudge, argument))
    return _linear(result, slopes)


def _linear(value: float, slopes: Iterable[tuple[float, Estimate]]) -> Estimate:
    errors: dict[str, float] = {}
    for slope, estimate in slopes:
        for cause, error in estimate.errors.items():
            errors[cause] = errors.get(cause, 0.0) + slope * error
    return Estimate(value, errors)
