"""Files that the window writes. Each appears whole, or not at all."""

import csv
import math
from contextlib import AbstractContextManager
from datetime import UTC
from pathlib import Path

from PyQt6.QtGui import QImage

from rigctl.analysis.binning import sample_means
from rigctl.common.errors import InputError, RigctlError
from rigctl.common.safe_write import replacing
from rigctl.gui import formats
from rigctl.gui.data.session import Heading
from rigctl.store.journal import SUFFIX
from rigctl.store.run_reader import open_run
from rigctl.store.spreadsheet import inert

MOST_ROWS = 1_000_000  # a spreadsheet holds 1,048,576


def drafting(path: Path) -> AbstractContextManager[Path]:
    if path.suffix.lower() in (".h5", SUFFIX):
        raise InputError(f"{path}: is the name of a run, and a run is never overwritten")
    return replacing(path)


def write_text(text: str, path: Path) -> str:
    with drafting(path) as draft:
        draft.write_text(text, encoding="utf-8")
    return f"Saved {path}"


def write_png(image: QImage, path: Path) -> str:
    with drafting(path) as draft:
        if not image.save(str(draft), "PNG"):
            raise RigctlError(f"{path}: cannot be written")
    return f"Saved {path}"


def write_csv(heading: Heading, names: list[str], start_s: float, end_s: float, path: Path) -> str:
    """Every sample, or means of equal stretches where a spreadsheet could not hold them all."""
    run = open_run(heading.path)
    samples = (min(end_s, run.duration_s) - max(start_s, 0)) * heading.rate_hz
    each = max(math.ceil(samples / MOST_ROWS), 1)
    titles = [inert(f"{name} ({heading.units[name]})") for name in names]
    start = heading.start
    with drafting(path) as draft, draft.open("w", encoding="utf-8-sig", newline="") as file:
        writer = csv.writer(file)
        writer.writerow(["time (s)", *["utc"] * bool(start), *titles])
        for table in sample_means(run, names, start_s, end_s, each, heading.rate_hz):
            for time_s, *values in table.T.tolist():
                utc = (
                    [formats.local(start, time_s, UTC).isoformat("T", "milliseconds")]
                    if start
                    else []
                )
                cells = ["" if math.isnan(value) else f"{value:.7g}" for value in values]
                writer.writerow([f"{time_s:.3f}", *utc, *cells])
    averaged = f", each row the mean of {each} samples" if each > 1 else ""
    return f"Saved {path}{averaged}"
