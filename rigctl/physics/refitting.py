"""The correlations' power laws fitted to one's own steps, and what each number adds to a fit."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.optimize import least_squares

from rigctl.common.errors import InputError
from rigctl.physics.correlations import FORMS, Equation, Numbers, PowerLaw

Array = Any

_SAME_LOGARITHM = 1e-6
_SPARE_POINTS = 2
_LARGEST_LOGARITHM = 300.0
_LEAST_CURVATURE = 1e-6


@dataclass(frozen=True)
class Score:
    """The quality of a fit: its R² and its RMS error."""

    r_squared: float
    rms_w_per_m2: float


@dataclass(frozen=True)
class Refit:
    """A correlation fitted to measured steps, with its scores."""

    law: PowerLaw
    score: Score
    without: dict[str, Score]
    """For each number of the law, the best fit of the others."""
    unused: tuple[str, ...]
    """Numbers of the form that some point lacks or that never vary: no exponent can be found."""


def score(fitted_w_per_m2: Sequence[float], measured_w_per_m2: Sequence[float]) -> Score:
    """The RMS error is over the points, with no allowance for the coefficients fitted."""
    mean_square = float(np.mean(np.subtract(fitted_w_per_m2, measured_w_per_m2) ** 2))
    return Score(1 - mean_square / float(np.var(measured_w_per_m2)), mean_square**0.5)


def refit(
    points: Sequence[Numbers], fluxes_w_per_m2: Sequence[float], equation: Equation = "6-13"
) -> Refit:
    """Least squares in the flux. For a held condenser, add eq. 6-16's share to the flux first."""
    form = FORMS[equation]
    columns = {name: [getattr(point, name) for point in points] for name in form.variables}
    known = {name: np.array(values) for name, values in columns.items() if all(values)}
    if not all(
        np.all((each > 0) & (each < np.inf))
        for each in (*known.values(), np.array(fluxes_w_per_m2))
    ):
        raise InputError("a refit needs numbers and fluxes that are finite and above zero")
    if len(points) != len(fluxes_w_per_m2):
        raise InputError(f"there are {len(points)} points but {len(fluxes_w_per_m2)} fluxes")
    if len(set(fluxes_w_per_m2)) < 2:
        raise InputError("a refit needs steps at different loads")
    logs = {n: np.log(each) for n, each in known.items() if np.ptp(np.log(each)) > _SAME_LOGARITHM}
    needed = 1 + len(logs) + form.has_offset + _SPARE_POINTS
    if len(points) < needed:
        raise InputError(f"eq. {equation} needs {needed} steps or more; there are {len(points)}")

    def fit(names: Sequence[str]) -> tuple[PowerLaw, Score]:
        law = _fit({name: logs[name] for name in names}, np.array(fluxes_w_per_m2), form.has_offset)
        return law, score([law.flux_w_per_m2(point) or 0.0 for point in points], fluxes_w_per_m2)

    without = {name: fit([other for other in logs if other != name])[1] for name in logs}
    unused = tuple(name for name in form.variables if name not in logs)
    return Refit(*fit(list(logs)), without, unused)


def _fit(logs: dict[str, Array], fluxes: Array, has_offset: bool) -> PowerLaw:
    unit = float(fluxes.mean())
    if not logs:
        return PowerLaw(unit, {})
    table = np.column_stack(list(logs.values()))
    centres = table.mean(axis=0)
    linear = np.column_stack([np.ones(len(fluxes)), table - centres])
    steepest = _LARGEST_LOGARITHM / len(logs) / np.abs(table).max(axis=0)

    def penalty(exponents: Array) -> Array:
        """Or nearly collinear numbers would trade exponents until the scale overflows."""
        return 100 * np.maximum(np.abs(exponents) - steepest, 0)

    with np.errstate(over="ignore"):
        solve = _with_offset if has_offset else _without_offset
        scale, exponents, offset = solve(linear, fluxes / unit, penalty)
    scale *= unit * float(np.exp(-exponents @ centres))
    return PowerLaw(scale, dict(zip(logs, exponents.tolist(), strict=True)), unit * offset)


def _without_offset(
    linear: Array, target: Array, penalty: Callable[[Array], Array]
) -> tuple[float, Array, float]:
    def misses(guess: Array) -> Array:
        return np.append(np.exp(linear @ guess) - target, penalty(guess[1:]))

    found = least_squares(misses, np.linalg.lstsq(linear, np.log(target))[0], x_scale="jac").x
    return float(np.exp(found[0])), found[1:], 0.0


def _with_offset(
    linear: Array, target: Array, penalty: Callable[[Array], Array]
) -> tuple[float, Array, float]:
    """Fitted as level + (exp(curvature × z) - 1) / curvature, with z linear in the logarithms.

    In its printed form, the law has no finite optimum when the flux is linear in the logarithms,
    as the rig's nearly is. Here that is just a curvature near zero.
    """

    def misses(guess: Array) -> Array:
        level, slopes, curvature = guess[0], guess[1:-1], guess[-1]
        fitted = level + np.expm1(curvature * (linear[:, 1:] @ slopes)) / curvature
        return np.append(fitted - target, penalty(curvature * slopes))

    def search(sign: int) -> Any:
        bounds = np.tile([[-np.inf], [np.inf]], len(start) + 1)
        bounds[:, -1] = sorted((sign * _LEAST_CURVATURE, sign * np.inf))
        guess = [*start, 10 * sign * _LEAST_CURVATURE]
        return least_squares(misses, guess, bounds=bounds, x_scale="jac")

    start = np.linalg.lstsq(linear, target)[0]
    level, *slopes, curvature = min(search(1), search(-1), key=lambda each: each.cost).x.tolist()
    return 1 / curvature, curvature * np.array(slopes), level - 1 / curvature
