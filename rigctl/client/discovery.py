"""Find the engine that a user means. `rigctl off` loads this, so it must be quick to import."""

import os
from pathlib import Path

from rigctl.common.errors import NoEngineError
from rigctl.common.paths import DEFAULT_RIG
from rigctl.protocol.endpoints import Endpoint, running_engines


def engines_of(rig: str, engines: list[Endpoint]) -> tuple[str, list[Endpoint]]:
    """The rig's name, and its engines among these. `rig` is a name or a file."""
    # By path before parsing, so that a rig file broken in mid-run cannot get in the way of `off`.
    found = [e for e in engines if rig == e.rig or Path(rig).resolve() == Path(e.rig_path)]
    if found:
        return found[0].rig, found
    from rigctl.rig.rig_files import rig_name

    name = rig_name(rig)
    return name, [each for each in engines if each.rig == name]


def find_engine(rig: str | os.PathLike[str] | None = None) -> Endpoint:
    """The named rig's engine. With no name: the default rig's, or else the only one running."""
    engines = running_engines()
    name, found = engines_of(DEFAULT_RIG if rig is None else str(rig), engines)
    if found or (rig is None and len(engines) == 1):
        return (found or engines)[0]
    others = f" Running: {', '.join(each.rig for each in engines)}." if engines else ""
    raise NoEngineError(f"no engine is running {name}.{others}")
