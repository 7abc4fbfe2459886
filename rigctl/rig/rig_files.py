"""From a rig's name or path to a checked rig."""

import os
from pathlib import Path

from calibration import Curve
from calibration.files import find_curve, parse_curve, read_curve_text
from rigctl.common import toml_schema
from rigctl.common.errors import InputError
from rigctl.common.paths import DEFAULT_RIG as DEFAULT_RIG
from rigctl.rig.consistency import problems
from rigctl.rig.rig import Rig, RigSources
from rigctl.rig.schema import FORMAT_VERSION, RigFile


def shipped_rigs() -> dict[str, Path]:
    return toml_schema.shipped_files(Path(__file__).parent / "shipped")


def find_rig(name_or_path: str | os.PathLike[str]) -> Path:
    return toml_schema.find_file(name_or_path, shipped_rigs(), "rig").resolve()


def rig_name(name_or_path: str | os.PathLike[str]) -> str:
    path = find_rig(name_or_path)
    return _parse(toml_schema.read_file(path), str(path)).name


def load_rig(name_or_path: str | os.PathLike[str], wiring: str | None = None) -> Rig:
    path = find_rig(name_or_path)
    text = toml_schema.read_file(path)
    curves = {}
    for name, thermometer in _parse(text, str(path)).thermometer.items():
        with toml_schema.errors_at(f"{path}: thermometer.{name}.curve"):
            curves[name] = read_curve_text(find_curve(thermometer.curve, path.parent))
    return build_rig(RigSources(path=str(path), text=text, curves=curves, wiring=wiring))


def build_rig(sources: RigSources) -> Rig:
    """Build a rig from text alone, as a run or an engine holds it."""
    file = _rewired(_parse(sources.text, sources.path), sources)
    rig = Rig(file, _curves(file, sources), sources)
    if found := list(problems(rig)):
        raise InputError("\n".join(f"{sources.path}: {problem}" for problem in found))
    return rig


def _parse(text: str, origin: str) -> RigFile:
    return toml_schema.parse_model(RigFile, text, origin, FORMAT_VERSION)


def _rewired(file: RigFile, sources: RigSources) -> RigFile:
    if sources.wiring is None:
        return file
    with toml_schema.errors_at(sources.path):
        toml_schema.require_known(sources.wiring, file.wiring, "wiring")
    changes = file.wiring[sources.wiring]
    supplies = {
        name: supply.model_copy(update={"heaters": changes.get(name, supply.heaters)})
        for name, supply in file.supply.items()
    }
    return file.model_copy(update={"supply": supplies})


def _curves(file: RigFile, sources: RigSources) -> dict[str, Curve]:
    """Thermometers with the same curve share one object, and so are converted together."""
    parsed: dict[tuple[str, str | None], Curve] = {}
    curves = {}
    for name, thermometer in file.thermometer.items():
        text, columns = key = sources.curves[name], thermometer.curve_columns
        with toml_schema.errors_at(f"{sources.path}: thermometer.{name}.curve"):
            curves[name] = parsed.get(key) or parse_curve(text, thermometer.curve, columns)
        parsed[key] = curves[name]
    return curves
