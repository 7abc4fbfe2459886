"""A few bytes of shared memory, through which the engine and its watchdog see each other live."""

import mmap
import struct
import time
from enum import IntEnum
from pathlib import Path

from pydantic import BaseModel

from rigctl.protocol.simulation import Simulation
from rigctl.rig.rig import RigSources

_ENGINE, _WATCHDOG = struct.Struct("<BI"), struct.Struct("<I")
_WATCHDOG_AT = 8
_SIZE = 16
_LONGEST_TICK_S = 0.3


class WatchdogOrders(BaseModel, frozen=True):
    """What a watchdog is told as it starts."""

    rig: RigSources
    simulation: Simulation | None
    engine_pid: int
    heartbeat: Path


class LoopState(IntEnum):
    """What the engine tells its watchdog."""

    OFF = 0
    """The heaters are off, so a slow restart of a DAQ may be waited for."""
    HEATING = 1
    """A heater is on, or has not been zeroed for certain."""
    EXITING = 2
    """The loop has ended, but could not zero everything."""
    DISMISSED = 3
    CLOSING = 4
    """The instruments are being released, which can be slow."""


class SharedHeartbeat:
    """A counter for each side, and the engine's state."""

    def __init__(self, path: Path) -> None:
        with path.open("r+b") as file:
            self._memory = mmap.mmap(file.fileno(), _SIZE)
        self._count = 0

    @classmethod
    def create(cls, path: Path) -> "SharedHeartbeat":
        path.write_bytes(bytes(_SIZE))
        return cls(path)

    def engine_beat(self, state: LoopState) -> None:
        _ENGINE.pack_into(self._memory, 0, state, self._next())

    def watchdog_beat(self) -> None:
        _WATCHDOG.pack_into(self._memory, _WATCHDOG_AT, self._next())

    @property
    def engine(self) -> tuple[LoopState, int]:
        state, count = _ENGINE.unpack_from(self._memory)
        return LoopState(state), count

    @property
    def watchdog(self) -> int:
        return int(_WATCHDOG.unpack_from(self._memory, _WATCHDOG_AT)[0])

    def close(self) -> None:
        self._memory.close()

    def _next(self) -> int:
        self._count = self._count % 0xFFFF_FFFF + 1
        return self._count


class SilenceTimer:
    """The time that a count has stood still, but for when the watcher too was held up."""

    def __init__(self) -> None:
        self._count = 0
        self._looked_s = time.monotonic()
        self._silent_s = 0.0

    def after(self, count: int) -> float:
        now_s = time.monotonic()
        tick_s = min(now_s - self._looked_s, _LONGEST_TICK_S)
        self._silent_s = self._silent_s + tick_s if count == self._count else 0.0
        self._count, self._looked_s = count, now_s
        return self._silent_s
