"""Lake Shore's .cof files."""

import math
import re
from collections.abc import Sequence

from calibration.chebyshev import FitRange, chebyshev_curve
from calibration.curve import Curve, CurveError, Unit
from calibration.readers.columns import Columns, ambiguity
from calibration.readers.controllers import LARGEST_LOG_OHMS
from calibration.readers.grid import Line
from calibration.readers.labels import Field, labelled
from calibration.readers.points import READING_LIMITS

_KEY = re.compile(r"fitrange|fittype|order|zlower|zupper|lower|upper|numberof")
_COEFFICIENT = re.compile(r'[\s"]*c\s*[(\[]?\s*([0-9]{1,3})', re.IGNORECASE)
_NAMES = {
    "fittype": "Fit type",
    "order": "Order",
    "zlower": "Zlower",
    "zupper": "Zupper",
    "lower": "Lower limit",
    "upper": "Upper limit",
}
_MOST_RANGES, _HIGHEST_ORDER = 30, 50
_ROUNDED_Z = 2e-3  # of the span: a limit may pass its Z by this much and still be accepted

Section = dict[str, Field]


def is_coefficients(lines: Sequence[Line]) -> bool:
    labels = (found[0] for line in lines[:50] if (found := labelled(line)))
    return any(label.startswith(("numberoffitrange", "zlower")) for label in labels)


def read_coefficients(lines: Sequence[Line], hint: Columns | None) -> Curve:
    declared, sections = _sections(lines)
    if declared and declared.whole_number() != len(sections):
        raise CurveError(
            f"line {declared.line}: declares {declared.value} ranges, but {len(sections)} follow"
        )
    if not 1 <= len(sections) <= _MOST_RANGES:
        raise CurveError(f"has {len(sections)} fit ranges; it needs from 1 to {_MOST_RANGES}")
    ranges = [_fit_range(section, number) for number, section in enumerate(sections, start=1)]
    unit = hint.unit if hint else _unit(lines, ranges)
    least, most = READING_LIMITS[unit]
    for fit in ranges:
        if fit.lowest_reading < least or fit.highest_reading > most:
            raise CurveError(f"{fit.label}: its limits are no thermometer's {unit}s")
    return chebyshev_curve(ranges, unit)


def _sections(lines: Sequence[Line]) -> tuple[Field | None, list[Section]]:
    declared = None
    sections: list[Section] = []
    for line in lines:
        if not (found := labelled(line)):
            continue
        label, field = found
        if coefficient := _COEFFICIENT.match(line.text):
            key = f"C({int(coefficient[1])})"
        elif match := _KEY.match(label):
            key = match[0]
        else:
            continue
        if key == "numberof":
            declared = field
            continue
        if not sections or key == "fitrange" or (key == "fittype" and key in sections[-1]):
            sections.append({})
        if key in sections[-1]:
            raise CurveError(f"line {line.number}: its range already has {_NAMES.get(key, key)}")
        sections[-1][key] = field
    return declared, sections


def _fit_range(section: Section, number: int) -> FitRange:
    label = f"fit range {number} (line {next(iter(section.values())).line})"

    def field(key: str) -> Field:
        if key not in section:
            raise CurveError(f"{label}: {_NAMES.get(key, key)} is missing")
        return section[key]

    def bounded(key: str, largest: float) -> float:
        if abs(value := field(key).number()) > largest:
            raise CurveError(f"line {field(key).line}: {value:g} is too large to be right")
        return value

    fit_type = field("fittype").value.upper()
    if not fit_type.startswith(("LOG", "LIN")):
        raise CurveError(f"line {field('fittype').line}: the fit type must be LOG or LIN")
    logarithmic = fit_type.startswith("LOG")
    order = field("order").whole_number()
    if not 1 <= order <= _HIGHEST_ORDER:
        raise CurveError(f"line {field('order').line}: the order must be 1 to {_HIGHEST_ORDER}")
    coefficients = [f"C({i})" for i in range(order + 1)]
    for key, extra in section.items():
        if key.startswith("C(") and key not in coefficients and extra.number():
            raise CurveError(f"line {extra.line}: {key} is beyond the range's order, {order}")
    z_lower, z_upper = (bounded(key, 12 if logarithmic else 1e12) for key in ("zlower", "zupper"))
    if not z_upper - z_lower > 1e-6 * max(abs(z_upper), 1e-3):
        raise CurveError(f"line {field('zupper').line}: Zupper must be above Zlower")
    low, high = sorted(bounded(key, 1e12) for key in ("lower", "upper"))
    # Beyond its Z the vendor's sum, which takes an arc cosine, has no value.
    margin = _ROUNDED_Z * (z_upper - z_lower)
    ends = (z_lower - margin, z_upper + margin)
    least, most = (math.pow(10, end) for end in ends) if logarithmic else ends
    low, high = max(low, least), min(high, most)
    if not high - low > 1e-3 * (most - least):
        raise CurveError(
            f"line {field('lower').line}: the limits do not lie within Zlower to Zupper"
        )
    values = tuple(bounded(key, 1e6) for key in coefficients)
    return FitRange(logarithmic, z_lower, z_upper, low, high, values, label)


def _unit(lines: Sequence[Line], ranges: Sequence[FitRange]) -> Unit:
    labels = [found[0] for line in lines if (found := labelled(line))]
    limits = " ".join(label for label in labels if label.startswith(("lower", "upper")))
    says_volts, says_ohms = "volt" in limits, bool(re.search("res|ohm", limits))
    if says_volts != says_ohms:
        return "volt" if says_volts else "ohm"
    if max(fit.highest_reading for fit in ranges) > LARGEST_LOG_OHMS:
        return "ohm"
    choices = (Columns((name, "kelvin")) for name in ("volt", "ohm"))
    raise ambiguity("its limits could be volts or ohms", *choices)
