"""Acquisition, control and logging for cryogenic heat-pipe rigs.

The names below are public, and later versions keep them working. Other submodules are private.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from rigctl import calc
    from rigctl.analysis.result_rows import analyze
    from rigctl.api.connection import Connection
    from rigctl.api.entry_points import connect, simulate
    from rigctl.campaign.running_step import StepResult
    from rigctl.common.errors import (
        InputError,
        NoEngineError,
        RefusedError,
        RigctlError,
        StoppedError,
    )
    from rigctl.protocol.replies import Status
    from rigctl.rig.loop_tables import Gains
    from rigctl.slug_model.prediction import Prediction, predict
    from rigctl.slug_model.sweeps import sweep
    from rigctl.store.run_reader import Run, open_run

__all__ = [
    "Connection",
    "Gains",
    "InputError",
    "NoEngineError",
    "Prediction",
    "RefusedError",
    "RigctlError",
    "Run",
    "Status",
    "StepResult",
    "StoppedError",
    "analyze",
    "calc",
    "connect",
    "open_run",
    "predict",
    "simulate",
    "sweep",
]

# Loaded on first use, so that `rigctl off` and the helper processes start quickly.
_MODULES = {
    "Connection": "api.connection",
    "Gains": "rig.loop_tables",
    "Prediction": "slug_model.prediction",
    "Run": "store.run_reader",
    "Status": "protocol.replies",
    "StepResult": "campaign.running_step",
    "analyze": "analysis.result_rows",
    "connect": "api.entry_points",
    "open_run": "store.run_reader",
    "predict": "slug_model.prediction",
    "simulate": "api.entry_points",
    "sweep": "slug_model.sweeps",
} | {name: "common.errors" for name in __all__ if name.endswith("Error")}


def __getattr__(name: str) -> Any:
    if name not in __all__:
        raise AttributeError(f"module 'rigctl' has no attribute {name!r}")
    if not name.endswith("Error"):
        import_module("rigctl.common.name_clash").require_no_clash()
    if name == "calc":
        return import_module("rigctl.calc")
    found = globals()[name] = getattr(import_module(f"rigctl.{_MODULES[name]}"), name)
    return found


def __dir__() -> list[str]:
    return __all__
