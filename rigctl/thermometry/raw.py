"""What a run keeps of its thermometers from before any curve was applied."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from rigctl.common.errors import InputError
from rigctl.common.readings import Validity
from rigctl.rig.rig import Rig
from rigctl.store.run_reader import Run, contents_of
from rigctl.store.stored_rig import stored_rig


def rig_with_raw_volts(run: Run) -> Rig:
    contents = contents_of(run)
    if "rig" in contents.sources:
        rig = stored_rig(contents)
        needed = {path for name in rig.file.thermometer for path in raw_series(rig, name)}
        if needed <= contents.series.keys():
            return rig
    raise InputError(f"{run.path}: has no raw volts, which only a run that rigctl recorded has")


def raw_series(rig: Rig, name: str) -> tuple[str, str, str, str]:
    source = rig.file.thermometer[name].source
    return f"raw/{name}", f"offset/{name}", f"current/{source}", f"status/{name}"


def has_signal(status: NDArray[Any]) -> NDArray[np.bool_]:
    """Where the volts were valid, whatever the curve made of them."""
    return np.asarray((status == Validity.OK) | (status == Validity.OFF_CURVE))
