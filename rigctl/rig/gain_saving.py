"""Changes to a user's rig file, which keep its comments and layout."""

from pathlib import Path
from typing import Any

import tomlkit

from rigctl.common.errors import RefusedError
from rigctl.common.safe_write import replacing
from rigctl.common.toml_schema import read_file, require_known
from rigctl.rig.loop_tables import Gains
from rigctl.rig.rig_files import load_rig, shipped_rigs


def is_shipped(path: Path) -> bool:
    return path.resolve() in (each.resolve() for each in shipped_rigs().values())


def save_gains(path: Path, loop: str, setpoint_k: float, gains: Gains, *, simulated: bool) -> None:
    """Replace the gains of the zone that holds this setpoint."""
    if is_shipped(path):
        raise RefusedError("a shipped rig cannot be changed: make your own copy with `rigctl init`")
    loops = load_rig(path).file.loop
    require_known(loop, loops, "loop")
    document: Any = tomlkit.parse(read_file(path))
    zone = document["loop"][loop]["zone"][loops[loop].zone_index(setpoint_k)]
    for key in Gains.model_fields:
        zone[key] = float(f"{getattr(gains, key):.4g}")
    if not isinstance(zone, tomlkit.items.InlineTable):
        zone["kp_w_per_k"].comment(f"autotuned at {setpoint_k:g} K{', in simulation' * simulated}")
    with replacing(path) as draft:
        draft.write_text(tomlkit.dumps(document), encoding="utf-8")
