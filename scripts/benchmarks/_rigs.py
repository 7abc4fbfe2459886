"""What several benchmarks share."""

import subprocess
import sys
import time
from contextlib import suppress
from pathlib import Path
from typing import Any, NamedTuple

import psutil

from rigctl.rig.rig_files import find_rig

BOTTOM = ("H1", "H3", "H5")


class Finished(NamedTuple):
    path: Path
    wall_s: float
    peak_memory_bytes: int
    """Of the command, the engine and the sealer: the sum of each one's peak."""
    peak_journal_bytes: int


def run_campaign(campaign: str | Path, folder: Path, *options: str) -> Finished:
    """As a user would, at full speed."""
    command = ["run", str(campaign), "--sim", "--speed", "max", "--out", str(folder), *options]
    peaks_bytes: dict[int, int] = {}
    journal_bytes, began_s = 0, time.perf_counter()
    pipes: dict[str, Any] = {"stdout": subprocess.PIPE, "stderr": subprocess.DEVNULL}
    with psutil.Popen([sys.executable, "-m", "rigctl", *command], text=True, **pipes) as process:
        while process.poll() is None:
            with suppress(psutil.Error, OSError):
                for each in [process, *process.children(recursive=True)]:
                    peaks_bytes[each.pid] = max(
                        peaks_bytes.get(each.pid, 0), each.memory_info().rss
                    )
                journal_bytes = max(
                    [journal_bytes, *(j.stat().st_size for j in folder.glob("*.journal"))]
                )
            time.sleep(0.1)
        if process.returncode:
            raise RuntimeError(f"rigctl {' '.join(command)} ended with status {process.returncode}")
        path = Path(process.stdout.read().strip())
    return Finished(path, time.perf_counter() - began_s, sum(peaks_bytes.values()), journal_bytes)


def edited_rig(folder: Path, old: str, new: str) -> Path:
    text = find_rig("php-300").read_text(encoding="utf-8")
    assert old in text
    path = folder / "rig.toml"
    path.write_text(text.replace(old, new, 1), encoding="utf-8")
    return path
