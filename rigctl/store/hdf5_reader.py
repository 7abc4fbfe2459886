"""Read a sealed run file."""

import math
import threading
from bisect import bisect_left
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import h5py
import numpy as np

from rigctl.common.errors import InputError
from rigctl.common.events import Event
from rigctl.store.hdf5_writer import FORMAT_VERSION
from rigctl.store.records import TIME, Cell, Chunk, Contents, Source
from rigctl.store.time_bases import shared_time_path, time_path_of

_CHUNK_SAMPLES = 2**17

# HDF5 crashes if one thread closes a file while another is reading text from it.
_no_closing = threading.RLock()


class Hdf5Reader:
    """A reader of a sealed run file."""

    def __init__(self, path: Path) -> None:
        self.path = path
        with self._open() as file:
            if "format_version" not in file.attrs or TIME not in file:
                raise InputError(f"{path}: is an HDF5 file, but not a rigctl run")
            if (version := file.attrs["format_version"]) > FORMAT_VERSION:
                raise InputError(f"{path}: run format {version} needs a newer rigctl")

    def contents(self) -> Contents:
        with _no_closing, self._open() as file:
            datasets = dict(_datasets(file))
            sources = {
                path.removeprefix("sources/"): dataset
                for path, dataset in datasets.items()
                if path.startswith("sources/")
            }
            clocks = [each for path, each in datasets.items() if path == time_path_of(path)]
            last_s = max((clock[-1] for clock in clocks if len(clock)), default=None)
            sample_s = 1 / file.attrs.get("sample_rate_hz", math.inf)
            return Contents(
                attributes=_plain_attributes(file),
                series={
                    path: _plain_attributes(dataset)
                    for path, dataset in datasets.items()
                    if "/" in path and not path.startswith("sources/")
                },
                steps=_rows(file["steps"]),
                events=[Event(**row) for row in _rows(file["events"])],  # type: ignore[arg-type]
                sources={
                    name: Source(name, dataset.asstr()[()], dataset.attrs["origin"])
                    for name, dataset in sources.items()
                },
                end_s=0.0 if last_s is None else round(float(last_s + sample_s), 9),
            )

    def chunks(self, paths: Sequence[str], start_s: float, end_s: float) -> Iterator[Chunk]:
        with self._open() as file:
            datasets = {TIME: file[shared_time_path(paths)]} | {path: file[path] for path in paths}
            first, end = (bisect_left(datasets[TIME], edge_s) for edge_s in (start_s, end_s))
            for start in range(first, end, _CHUNK_SAMPLES):
                piece = slice(start, min(start + _CHUNK_SAMPLES, end))
                yield {path: dataset[piece] for path, dataset in datasets.items()}

    @contextmanager
    def _open(self) -> Iterator[h5py.File]:
        try:
            file = h5py.File(self.path, "r", rdcc_nbytes=2**18)
            try:
                yield file
            finally:
                with _no_closing:
                    file.close()
        except (OSError, KeyError) as error:
            is_foreign = "signature not found" in str(error)
            cause = (
                "it is not HDF5. For a LabVIEW log, use `rigctl import`" if is_foreign else error
            )
            raise InputError(f"{self.path}: cannot be read as a run file: {cause}") from error


def _datasets(group: h5py.Group) -> Iterator[tuple[str, h5py.Dataset]]:
    for member in group.values():
        if isinstance(member, h5py.Group):
            yield from _datasets(member)
        else:
            yield member.name.removeprefix("/"), member


def _plain_attributes(node: Any) -> dict[str, Any]:
    return {key: _plain(value) for key, value in node.attrs.items()}


def _rows(table: h5py.Dataset) -> list[dict[str, Cell]]:
    return [
        dict(zip(table.dtype.names, map(_plain, row), strict=True)) for row in table[:].tolist()
    ]


def _plain(value: Any) -> Any:
    if isinstance(value, np.generic):
        value = value.item()
    if isinstance(value, float) and math.isnan(value):
        return None
    return value.decode() if isinstance(value, bytes) else value
