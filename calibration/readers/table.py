"""Plain tables: Lake Shore's .dat and .tbl, and a lab's own text or CSV."""

from collections.abc import Sequence

from calibration.curve import Curve, Description
from calibration.interpolation import monotonic_cubic
from calibration.readers.columns import Columns
from calibration.readers.evidence import detect_columns
from calibration.readers.grid import Line, read_grid
from calibration.readers.points import read_points


def read_table(lines: Sequence[Line], hint: Columns | None) -> Curve:
    grid = read_grid(lines)
    columns, notes = (hint, ()) if hint else detect_columns(grid)
    points = read_points(grid, columns)
    curve = monotonic_cubic(points.readings, points.kelvin, points.unit)
    curve.description = Description(
        f"table of {len(points.rows)} points, with the columns {columns}",
        "monotonic cubic",
        notes=(*notes, *points.notes),
    )
    return curve
