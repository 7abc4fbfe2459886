"""From a rig's name or path to a checked rig."""

import os
from collections.abc import Iterator
from pathlib import Path

from calibration import Curve, CurveError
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
        try:
            curves[name] = read_curve_text(find_curve(thermometer.curve, path.parent))
        except CurveError as error:
            raise InputError(f"{path}: thermometer.{name}.curve: {error}") from error
    return build_rig(RigSources(path=str(path), text=text, curves=curves, wiring=wiring))


def build_rig(sources: RigSources) -> Rig:
    """Build a rig from text alone, as a run or an engine holds it."""
    file = _rewired(_parse(sources.text, sources.path), sources)
    rig = Rig(file, _curves(file, sources), sources)
    if found := [*problems(rig), *_reference_problems(file)]:
        raise InputError("\n".join(f"{sources.path}: {problem}" for problem in found))
    return rig


def _parse(text: str, origin: str) -> RigFile:
    return toml_schema.validate(
        RigFile, toml_schema.parse_toml(text, origin, FORMAT_VERSION), origin
    )


def _rewired(file: RigFile, sources: RigSources) -> RigFile:
    if sources.wiring is None:
        return file
    try:
        toml_schema.require_known(sources.wiring, file.wiring, "wiring")
    except InputError as error:
        raise InputError(f"{sources.path}: {error}") from error
    changes = file.wiring[sources.wiring]
    supplies = {
        name: supply.model_copy(update={"heaters": changes.get(name, supply.heaters)})
        for name, supply in file.supply.items()
    }
    return file.model_copy(update={"supply": supplies})


def _reference_problems(file: RigFile) -> Iterator[str]:
    references = {name: each.calibrated_against for name, each in file.thermometer.items()}
    for name, reference in references.items():
        field = f"thermometer.{name}.calibrated_against"
        if reference is not None and reference not in references:
            hint = toml_schema.suggest(reference, references)
            yield f"{field}: there is no thermometer {reference!r}.{hint}"
        chain = [name]
        while reference in references and reference not in chain:
            chain.append(reference)
            reference = references[reference]
        if reference == name:
            yield f"{field}: goes in a circle: {', '.join(chain)}, {name}"


def _curves(file: RigFile, sources: RigSources) -> dict[str, Curve]:
    """Thermometers with the same curve share one object, and so are converted together."""
    parsed: dict[tuple[str, str | None], Curve] = {}
    curves = {}
    for name, thermometer in file.thermometer.items():
        text, columns = key = sources.curves[name], thermometer.curve_columns
        try:
            curves[name] = parsed.get(key) or parse_curve(text, thermometer.curve, columns)
        except CurveError as error:
            raise InputError(f"{sources.path}: thermometer.{name}.curve: {error}") from error
        parsed[key] = curves[name]
    return curves
