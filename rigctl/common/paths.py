"""Where rigctl keeps its own files."""

import os
from pathlib import Path

import platformdirs

from rigctl.common.errors import RigctlError

DEFAULT_RIG = "php-300"


def home(*parts: str) -> Path:
    """A folder under `RIGCTL_HOME` that only this user can enter."""
    root = os.environ.get("RIGCTL_HOME") or platformdirs.user_data_dir("rigctl", appauthor=False)
    folder = Path(root, *parts).expanduser().resolve()
    try:
        folder.mkdir(mode=0o700, parents=True, exist_ok=True)
    except OSError as error:
        raise RigctlError(
            f"{folder}: cannot be made: {error.strerror}. Set RIGCTL_HOME."
        ) from error
    return folder
