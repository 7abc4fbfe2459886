"""Find a curve by name or path, and read it by what it holds."""

import os
from pathlib import Path

from calibration.curve import Curve, CurveError
from calibration.readers.coefficients import is_coefficients, read_coefficients
from calibration.readers.columns import Columns
from calibration.readers.controllers import is_cryocon, is_lake_shore, read_cryocon, read_lake_shore
from calibration.readers.grid import numbered
from calibration.readers.table import read_table
from calibration.text import UnreadableTextError, read_text

_SHIPPED = Path(__file__).parent / "curves"


def shipped_curves() -> dict[str, Path]:
    return {path.stem: path for path in sorted(_SHIPPED.glob("*.340"))}


def find_curve(name_or_path: str | os.PathLike[str], folder: Path = Path()) -> Path:
    """A shipped curve's file, or else the path taken from `folder`."""
    shipped = shipped_curves()
    path = shipped.get(str(name_or_path), folder / Path(name_or_path).expanduser())
    if not os.path.isfile(path):  # noqa: PTH113 (Path.is_file raises on an overlong name)
        raise CurveError(f"{path}: no such curve file. The shipped curves: {', '.join(shipped)}")
    return path


def load_curve(name_or_path: str | os.PathLike[str], *, columns: str | None = None) -> Curve:
    """Load a shipped curve by its name, or a curve file by its path.

    `columns`, such as "logohm,kelvin", is for a file that does not state their order or units.
    """
    path = find_curve(name_or_path)
    return parse_curve(read_curve_text(path), str(path), columns)


def read_curve_text(path: Path) -> str:
    try:
        return read_text(path)
    except UnreadableTextError as error:
        raise CurveError(str(error)) from error


def parse_curve(text: str, origin: str, columns: str | None = None) -> Curve:
    """Read a curve file's text. `origin` names the file in errors."""
    try:
        hint = None if columns is None else Columns.parse(columns)
        lines = numbered(text)
        if is_coefficients(lines):
            curve = read_coefficients(lines, hint)
        elif is_lake_shore(lines):
            curve = read_lake_shore(lines, hint)
        elif is_cryocon(lines):
            curve = read_cryocon(lines, hint)
        else:
            curve = read_table(lines, hint)
    except CurveError as error:
        raise CurveError(f"{origin}: {error}") from error
    curve.name = Path(origin).stem
    return curve
