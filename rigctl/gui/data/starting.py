"""Starting engines and recovering runs. All of it may wait: keep it off the window's thread."""

import time
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

from rigctl.client import recovery
from rigctl.client.confirmation import to_confirm
from rigctl.client.engine_client import Client
from rigctl.client.engine_socket import SocketTransport
from rigctl.client.launcher import EngineProcess
from rigctl.common.errors import InputError, NoEngineError
from rigctl.protocol.endpoints import Endpoint, running_engines
from rigctl.protocol.launch import Launch
from rigctl.protocol.simulation import Simulation
from rigctl.rig.rig_files import build_rig, load_rig
from rigctl.store.folder import interrupted_in
from rigctl.store.journal import SUFFIX


@dataclass(frozen=True)
class Waiting:
    """What the start page offers to pick up."""

    engines: list[Endpoint]
    journals: list[Path]


def look_around(folder: Path) -> Waiting:
    return Waiting(running_engines(), interrupted_in(folder))


def new_launch(rig: str, wiring: str | None, simulation: Simulation | None, folder: Path) -> Launch:
    return Launch(rig=load_rig(rig, wiring).sources, folder=folder, simulation=simulation)


def statements_for(launch: Launch) -> list[str]:
    """What the operator must confirm first."""
    return to_confirm(build_rig(launch.rig), launch.simulation)


def start_confirmed(launch: Launch) -> Endpoint:
    """With no owner, the engine outlives the window."""
    return EngineProcess(
        launch.model_copy(update={"confirmed": True, "asked_at": time.time()})
    ).endpoint


def recover(journal: Path) -> Path:
    if (sealed := recovery.recover(journal)) is None:
        raise InputError(f"{journal}: its run ended before anything was recorded")
    return sealed


def engine_writing(path: Path) -> Endpoint | None:
    for endpoint in running_engines() if path.suffix == SUFFIX else ():
        with suppress(NoEngineError), Client(SocketTransport(endpoint)) as client:
            if Path(client.status().recording.path) == path.resolve():
                return endpoint
    return None
