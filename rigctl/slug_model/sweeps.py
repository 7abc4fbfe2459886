"""The model over a grid of designs. Each point is saved as it ends, so a sweep can be resumed."""

import csv
import hashlib
import io
import itertools
import math
import os
from collections.abc import Callable, Iterable, Mapping, Sequence
from contextlib import closing, suppress
from dataclasses import asdict
from importlib.metadata import version
from pathlib import Path
from typing import Any

from pydantic import BaseModel

from rigctl.analysis.result_files import write_result
from rigctl.common import parallel
from rigctl.common.errors import InputError
from rigctl.common.toml_schema import require_known
from rigctl.rig.rig_files import DEFAULT_RIG, load_rig
from rigctl.slug_model.pipe import liquid_share
from rigctl.slug_model.pipe_design import Design, design_for
from rigctl.slug_model.prediction import Summary, summarise

MOST_POINTS = 100_000
TABLE_NAME = "sweep.csv"


class Point(BaseModel, frozen=True):
    """One finished point of a sweep, as it is saved."""

    design: Design
    summary: Summary
    software_version: str

    def row(self) -> dict[str, Any]:
        return self.design.model_dump() | asdict(self.summary)


def sweep(
    folder: str | os.PathLike[str],
    over: Mapping[str, Iterable[Any]],
    rig: str | os.PathLike[str] = DEFAULT_RIG,
    *,
    workers: int | None = None,
    cluster: str | None = None,
    on_progress: Callable[[int, int], object] = lambda done, total: None,
    **options: Any,
) -> list[dict[str, Any]]:
    """Predict every combination of `over`, as `{"load_w": [0.1, 0.2]}`, that `folder` lacks.

    Gives a row for each, of its options and its results. The other options are `predict`'s.
    """
    designs = _grid(rig, {name: list(values) for name, values in over.items()}, options)
    points = _points_folder(Path(folder))
    paths = {design: points / f"{_key(design)}.json" for design in designs}
    found = {design: point for design, path in paths.items() if (point := _read(path))}
    missing = [design for design in paths if design not in found]
    results = parallel.as_completed(summarise, missing, workers=workers, cluster=cluster)
    on_progress(len(found), len(paths))
    with closing(results):
        for index, summary in results:
            point = Point(
                design=missing[index], summary=summary, software_version=version("rigctl")
            )
            write_result(paths[point.design], point.model_dump_json().encode())
            found[point.design] = point
            on_progress(len(found), len(paths))
    earlier = map(_read, sorted(set(points.glob("*.json")) - set(paths.values())))
    _write_table(
        Path(folder) / TABLE_NAME, [*map(found.__getitem__, paths), *filter(None, earlier)]
    )
    return [found[design].row() for design in designs]


def _grid(
    rig: str | os.PathLike[str], over: Mapping[str, Sequence[Any]], options: Mapping[str, Any]
) -> list[Design]:
    """Every point is checked before any is run."""
    for name in over:
        require_known(name, Design.model_fields, "option")
        if options.get(name) is not None:
            raise InputError(f"{name} is both swept and fixed")
    size = math.prod(map(len, over.values()))
    if not 1 <= size <= MOST_POINTS:
        raise InputError(f"a sweep has 1 to {MOST_POINTS} points; this one has {size}")
    loaded = load_rig(rig)
    designs = [
        design_for(loaded, **{**options, **dict(zip(over, values, strict=True))})
        for values in itertools.product(*over.values())
    ]
    for design in designs:
        liquid_share(design)  # refuses temperatures at which the fluid has no slugs
    return designs


def _points_folder(folder: Path) -> Path:
    points = folder / "points"
    if not points.is_dir() and folder.exists() and (folder.is_file() or any(folder.iterdir())):
        raise InputError(f"{folder}: is neither an empty folder nor a sweep's, so it is kept")
    try:
        points.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"{folder}: cannot be written: {error.strerror}") from error
    return points


def _key(design: Design) -> str:
    return hashlib.sha256(f"{version('rigctl')} {design.model_dump_json()}".encode()).hexdigest()[
        :20
    ]


def _read(path: Path) -> Point | None:
    """None for a point that is absent, or that a power cut left unfinished."""
    with suppress(FileNotFoundError, ValueError):
        return Point.model_validate_json(path.read_bytes())
    return None


def _write_table(path: Path, points: Sequence[Point]) -> None:
    rows = [point.row() | {"software_version": point.software_version} for point in points]
    text = io.StringIO()
    writer = csv.DictWriter(text, list(rows[0]))
    writer.writeheader()
    writer.writerows(rows)
    write_result(path, text.getvalue().encode())
