"""Where an engine keeps its lock, and tells this user's clients how to reach it."""

from contextlib import suppress
from pathlib import Path

from filelock import FileLock, Timeout
from pydantic import BaseModel, Field, ValidationError

from rigctl.common.errors import RefusedError, RigctlError
from rigctl.common.formatting import file_name
from rigctl.common.paths import home
from rigctl.common.processes import WatchedProcess
from rigctl.common.safe_write import replacing


class Endpoint(BaseModel, frozen=True):
    rig: str
    rig_path: str
    journal: Path
    pid: int
    port: int
    token: str = Field(repr=False)


def engine_file(rig_name: str, suffix: str) -> Path:
    return home("engines") / f"{file_name(rig_name)}{suffix}"


class RigLock:
    """One engine a rig. The system frees the lock if its holder dies."""

    def __init__(self, rig_name: str, wait_s: float = 2.0) -> None:
        """The wait is for a watchdog that is still clearing up after the engine before."""
        self._endpoint_file = engine_file(rig_name, ".json")
        self._lock = FileLock(engine_file(rig_name, ".lock"), thread_local=False)
        try:
            self._lock.acquire(timeout=wait_s)
        except Timeout as error:
            raise RefusedError(
                f"an engine is already running {rig_name}: see `rigctl status`, "
                "or end it with `rigctl stop`"
            ) from error
        self._withdraw()

    def publish(self, endpoint: Endpoint) -> None:
        with replacing(self._endpoint_file) as draft:
            draft.touch(mode=0o600, exist_ok=False)
            draft.write_text(endpoint.model_dump_json(), encoding="utf-8")

    def release(self) -> None:
        self._withdraw()
        self._lock.release()

    def __enter__(self) -> "RigLock":
        return self

    def __exit__(self, *exception: object) -> None:
        self.release()

    def _withdraw(self) -> None:
        with suppress(OSError):  # Windows refuses while a client is reading it
            self._endpoint_file.unlink()


def left_endpoint(rig_name: str) -> Endpoint | None:
    """What the rig's latest engine published, if it did not end in good order."""
    with suppress(RigctlError):
        return _read(engine_file(rig_name, ".json"))
    return None


def running_engines() -> list[Endpoint]:
    published = ((path, _read(path)) for path in sorted(home("engines").glob("*.json")))
    return [
        endpoint
        for path, endpoint in published
        if endpoint
        and WatchedProcess(endpoint.pid).is_alive
        and _is_locked(path.with_suffix(".lock"))
    ]


def _read(path: Path) -> Endpoint | None:
    with suppress(OSError, ValidationError):
        return Endpoint.model_validate_json(path.read_bytes())
    return None


def _is_locked(path: Path) -> bool:
    try:
        with FileLock(path, timeout=0):
            return False
    except Timeout:
        return True
