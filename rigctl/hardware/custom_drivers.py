"""Find the driver class that a lab's rig file names."""

import functools
import importlib
import importlib.util
import inspect
import sys
from collections.abc import Callable
from pathlib import Path
from types import ModuleType
from typing import Any

from rigctl.common.errors import InputError
from rigctl.common.toml_schema import suggest
from rigctl.rig.instrument_tables import InstrumentTable
from rigctl.rig.rig import Rig


def own_class(rig: Rig, table: InstrumentTable, interface: type) -> Any:
    where = f"{rig.sources.path}: driver {table.driver!r}"
    origin, _, name = table.driver.rpartition(":")
    try:
        is_file = origin.endswith(".py")
        path = Path(rig.sources.path).parent / Path(origin).expanduser()
        module = _load(path.resolve()) if is_file else importlib.import_module(origin)
    except Exception as error:
        raise InputError(f"{where}: cannot be loaded: {type(error).__name__}: {error}") from error
    found = getattr(module, name, None)
    if found is None:
        raise InputError(f"{where}: {origin} has no {name}.{suggest(name, dir(module))}")
    if not (inspect.isclass(found) and issubclass(found, interface)):
        raise InputError(f"{where}: must be a subclass of drivers.{interface.__name__}")
    if inspect.isabstract(found):
        missing = ", ".join(sorted(vars(found)["__abstractmethods__"]))
        raise InputError(f"{where}: lacks the methods {missing}")
    try:
        inspect.signature(found).bind(**table.settings)
    except TypeError as error:
        raise InputError(f"{where}: its settings do not fit: {error}") from error
    return found


def own_maker(rig: Rig, table: InstrumentTable, interface: type) -> Callable[[], Any]:
    return functools.partial(own_class(rig, table, interface), **table.settings)


@functools.cache
def _load(path: Path) -> ModuleType:
    """Under a name of its own, since a lab's file may well be called `drivers.py`."""
    spec = importlib.util.spec_from_file_location(f"_rigctl_own_{len(sys.modules)}", path)
    assert spec
    assert spec.loader
    module = sys.modules[spec.name] = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(module)
    return module
