"""What controllers load: Lake Shore's .340, .330, .34A and .curve, and Cryo-con's .crv."""

import re
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from calibration.breakpoints import BreakpointCurve
from calibration.curve import Curve, CurveError, Description
from calibration.interpolation import TurnsBackError, cubic_spline, lagrangian, monotonic_cubic
from calibration.readers.columns import SKIP, Columns, ambiguity
from calibration.readers.grid import Grid, Line, read_grid
from calibration.readers.labels import Field, labelled
from calibration.readers.numbers import is_number, number_on_line
from calibration.readers.points import Points, read_points

_DATA_FORMATS = {
    "1": ("millivolt", "kelvin"),
    "2": ("volt", "kelvin"),
    "3": ("ohm", "kelvin"),
    "4": ("logohm", "kelvin"),
    "5": ("logohm", "logkelvin"),
    "6": ("volt", "kelvin"),
    "7": ("ohm", "kelvin"),
}
_SPLINE_FORMATS = ("6", "7")
_CRYOCON_UNITS = {"ohms": "ohm", "volts": "volt", "logohm": "logohm", "logohms": "logohm"}
_POINT = re.compile(r'[\s"]*point\s*[0-9]+\s*:[\s",;]*', re.IGNORECASE)
_TYPICAL = re.compile(r"typical|standard|stnd|generic|\bmean\b", re.IGNORECASE)
_EDGES = ' \t,;"'

LARGEST_LOG_OHMS = 9.0
"""A gigaohm. Readings that all stay under this could as well be volts or logarithms."""


def is_lake_shore(lines: Sequence[Line]) -> bool:
    header = _header(lines)
    has_points = any(_POINT.match(line.text) for line in lines[:50])
    return "dataformat" in header or "numberofbreakpoints" in header or has_points


def read_lake_shore(lines: Sequence[Line], hint: Columns | None) -> Curve:
    header = _header(lines)
    data_format = _data_format(header)
    is_spline = data_format in _SPLINE_FORMATS
    grid = _lake_shore_grid(lines, is_spline)
    columns, notes = _actual_columns(grid, Columns(_DATA_FORMATS[data_format]), hint)
    points = read_points(grid, columns)
    _check_count(header, grid, points)
    coefficient = header.get("temperaturecoefficient") or header.get("coefficient")
    if coefficient and coefficient.value[:1] == ("2" if points.falls else "1"):
        cause = f"line {coefficient.line}: the temperature coefficient disagrees with the points"
        if notes:
            raise CurveError(f"{cause}, and so does the data format")
        notes = (f"On {cause}, which are used as they are.",)
    if is_spline:
        curve, method = _spline(grid, points), "the file's cubic spline"
    else:
        method_name = header.get("interpolationmethod", Field(0, "")).value
        is_log = columns.reading[1].logarithmic or (bool(notes) and data_format == "4")
        curve, method = _through_breakpoints(points, columns, is_log, method_name)
    model = (header.get("sensormodel") or header.get("name") or Field(0, "")).value
    serial = header.get("serialnumber", Field(0, "")).value
    curve.typical = bool(_TYPICAL.search(serial))
    curve.description = Description(
        f"Lake Shore curve of {len(points.rows)} points",
        method,
        f"{model} {serial}".strip(),
        (*notes, *points.notes),
    )
    return curve


def is_cryocon(lines: Sequence[Line]) -> bool:
    return _cryocon_units_at(lines) is not None


def read_cryocon(lines: Sequence[Line], hint: Columns | None) -> Curve:
    at = _cryocon_units_at(lines) or 0
    multiplier_line, units_line = lines[at - 1], lines[at]
    multiplier = number_on_line(multiplier_line.text.strip(_EDGES), multiplier_line.number)
    if not 1e-6 <= abs(multiplier) <= 1e6:
        raise CurveError(f"line {multiplier_line.number}: the multiplier cannot be {multiplier:g}")
    grid = read_grid(lines[at + 1 :])
    declared = Columns((_CRYOCON_UNITS[units_line.text.strip(_EDGES).lower()], "kelvin"))
    columns, notes = _actual_columns(grid, declared, hint)
    points = read_points(grid, columns)
    if (multiplier < 0) != points.falls:
        notes += ("The multiplier's sign disagrees with the points, which are used as they are.",)
    curve = monotonic_cubic(points.readings * abs(multiplier), points.kelvin, points.unit)
    curve.description = Description(
        f"Cryo-con curve of {len(points.rows)} points",
        "monotonic cubic",
        lines[at - 3].text.strip(_EDGES) if at >= 3 else "",
        (*notes, *points.notes),
    )
    return curve


def _cryocon_units_at(lines: Sequence[Line]) -> int | None:
    for at in range(1, min(len(lines), 10)):
        if lines[at].text.strip(_EDGES).lower() in _CRYOCON_UNITS:
            return at if at == 3 or is_number(lines[at - 1].text.strip(_EDGES)) else None
    return None


def _header(lines: Sequence[Line]) -> dict[str, Field]:
    fields = (labelled(line) for line in lines[:50] if not _POINT.match(line.text))
    return {
        label: field._replace(value=field.value.partition(";")[0].strip())
        for label, field in filter(None, fields)
    }


def _data_format(header: dict[str, Field]) -> str:
    field = header.get("dataformat") or header.get("format")
    if field is None:
        raise CurveError("has no Data Format line")
    match = re.match(r"([1-7])(?![0-9])", field.value)
    if not match:
        raise CurveError(f"line {field.line}: the data format is {field.value[:40]!r}, not 1 to 7")
    return match[1]


def _lake_shore_grid(lines: Sequence[Line], is_spline: bool) -> Grid:
    """Its first two columns are the reading and the temperature."""
    body = []
    for number, text in lines:
        if point := _POINT.match(text):
            body.append(Line(number, re.sub(r";\s*[^\W\d].*", "", text[point.end() :])))
        elif body or not (labelled(Line(number, text)) or text.lstrip().startswith(";")):
            body.append(Line(number, text))
        if len(body) == 1 and not point and not re.match(r'[\s"]*[0-9.+-]', text):
            body.clear()  # a title or a heading, which more of the header may follow
    grid = read_grid(body)
    extra = len(grid.columns) - (3 if is_spline else 2)
    if extra not in (0, 1):
        raise CurveError(
            f"line {grid.rows[0].line}: {len(grid.columns)} columns do not fit its format"
        )
    if extra:
        for row, index in zip(grid.rows, grid.numbers(0), strict=True):
            if not index.is_integer():
                raise CurveError(f"line {row.line}: should start with the number of its point")
    return replace(grid, columns=grid.columns[extra:])


def _actual_columns(
    grid: Grid, declared: Columns, hint: Columns | None
) -> tuple[Columns, tuple[str, ...]]:
    """The columns as they are, which is not always as the header declares."""
    if hint:
        return Columns(tuple(name for name in hint.names if name != SKIP)), ()
    readings, temperatures = grid.numbers(0), grid.numbers(1)
    readings, temperatures = readings[readings != 0], temperatures[readings != 0]
    name, temperature = declared.names
    if not len(readings):
        return declared, ()
    as_ohms, as_logs = Columns(("ohm", temperature)), Columns(("logohm", temperature))
    if name == "logohm" and readings.min() > LARGEST_LOG_OHMS:
        return as_ohms, ("The header says log ohms, but the readings can only be plain ohms.",)
    line = f"line {grid.rows[0].line} on"
    if name == "logohm" and (readings > LARGEST_LOG_OHMS).mean() > 0.1:
        raise ambiguity(f"from {line}, the readings are too large for log ohms", as_ohms)
    falls = (readings[-1] - readings[0]) * (temperatures[-1] - temperatures[0]) < 0
    if name == "ohm" and falls and readings.max() < LARGEST_LOG_OHMS:
        raise ambiguity(f"from {line}, the ohms look like logarithms", as_logs, as_ohms)
    if name == "volt" and np.median(readings) > LARGEST_LOG_OHMS:
        as_millivolts = Columns(("millivolt", temperature))
        raise ambiguity(
            f"from {line}, the readings are too large for volts", as_millivolts, as_ohms
        )
    return declared, ()


def _check_count(header: dict[str, Field], grid: Grid, points: Points) -> None:
    if field := header.get("numberofbreakpoints"):
        declared = field.whole_number()
        if declared not in (len(grid.rows), points.rows.max() + 1):
            raise CurveError(
                f"line {field.line}: declares {declared} breakpoints, but {len(grid.rows)} follow"
            )


def _through_breakpoints(
    points: Points, columns: Columns, is_log: bool, method_name: str
) -> tuple[Curve, str]:
    x = np.log10(points.readings) if is_log else points.readings
    axis = f"log {points.unit}s" if is_log else f"{points.unit}s"
    if method_name.lower().startswith("lagrang"):
        return lagrangian(
            x, points.kelvin, points.unit, log_reading=is_log
        ), f"Lagrangian in {axis}"
    log_kelvin = columns.temperature[1].logarithmic
    y = np.log10(points.kelvin) if log_kelvin else points.kelvin
    curve = BreakpointCurve(x, y, points.unit, log_reading=is_log, log_kelvin=log_kelvin)
    return curve, f"straight lines in {axis} and {'log ' * log_kelvin}kelvin"


def _spline(grid: Grid, points: Points) -> Curve:
    curvature = grid.numbers(2)[points.rows]
    try:
        return cubic_spline(points.readings, points.kelvin, curvature, points.unit)
    except TurnsBackError as error:
        ends = [grid.rows[row].line for row in points.rows[error.interval : error.interval + 2]]
        raise CurveError(
            f"line {ends[0]}: the spline is not monotonic between here and line {ends[1]}"
        ) from error
