"""Write a run file: write, verify, sync, and only then give it its name."""

import math
import zlib
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import Any

import h5py
import numpy as np
from numpy.typing import NDArray

from rigctl.common.errors import InputError, RigctlError
from rigctl.common.safe_write import replacing
from rigctl.store.records import TIME, Cell, Chunk, Contents

FORMAT_VERSION = 1

_CHUNK_SAMPLES = 2**14
_TEXT = h5py.string_dtype()
_STEP_COLUMNS = {"index": np.int64, "start_s": np.float64, "end_s": np.float64, "status": _TEXT}
_EVENT_COLUMNS = {"time_s": np.float64, "kind": _TEXT, "text": _TEXT}


def write_run(path: Path, contents: Contents, chunks: Iterable[Chunk]) -> None:
    """Write a new file, in bounded memory. An existing one is never overwritten."""
    if path.exists():
        raise InputError(f"{path}: already exists, and a run is never overwritten")
    with replacing(path) as draft:
        with h5py.File(draft, "w", track_order=True) as file:
            file.attrs.update({**contents.attributes, "format_version": FORMAT_VERSION})
            written = _write_series(file, contents, chunks)
            file["steps"] = _table(contents.steps, _STEP_COLUMNS)
            file["events"] = _table([event._asdict() for event in contents.events], _EVENT_COLUMNS)
            for source in contents.sources.values():
                dataset = file.create_dataset(f"sources/{source.name}", data=source.text)
                dataset.attrs["origin"] = source.origin
        _verify(draft, contents, written)


class _SeriesWriter:
    """The writer of one series.

    Deflates whole chunks itself, as HDF5's filters would, so that threads can share the work.
    """

    def __init__(self, dataset: h5py.Dataset) -> None:
        self.dataset = dataset
        self.checksum = 0
        self._waiting: NDArray[Any] = np.empty(0, dataset.dtype)
        self._written = 0

    def pack(self, values: NDArray[Any] | None) -> list[tuple[int, bytes]]:
        """Return the chunks that these values complete. None flushes the rest."""
        if values is not None:
            self._waiting = np.concatenate([self._waiting, values], dtype=self._waiting.dtype)
        packed = []
        while len(self._waiting) >= (1 if values is None else _CHUNK_SAMPLES):
            part, self._waiting = self._waiting[:_CHUNK_SAMPLES], self._waiting[_CHUNK_SAMPLES:]
            self.checksum = zlib.crc32(part.data, self.checksum)
            shuffled = np.zeros((part.itemsize, _CHUNK_SAMPLES), np.uint8)
            shuffled[:, : len(part)] = part.view(np.uint8).reshape(len(part), -1).T
            # Noise has no repeats to search for: run lengths are as good, in half the time.
            deflater = zlib.compressobj(1, strategy=zlib.Z_RLE)
            packed.append((len(part), deflater.compress(shuffled.data) + deflater.flush()))
        return packed

    def write(self, packed: list[tuple[int, bytes]]) -> None:
        for samples, content in packed:
            self.dataset.resize((self._written + samples,))
            self.dataset.id.write_direct_chunk((self._written,), content)
            self._written += samples


def _write_series(file: h5py.File, contents: Contents, chunks: Iterable[Chunk]) -> dict[str, int]:
    """Return the checksum of each series."""
    writers: dict[str, _SeriesWriter] = {}

    def add_writer(path: str, dtype: Any) -> None:
        group_name, _, name = path.rpartition("/")
        if group_name not in file:
            file.create_group(group_name, track_order=True)
        dataset = file[group_name].create_dataset(
            name,
            shape=(0,),
            maxshape=(None,),
            dtype=dtype,
            chunks=(_CHUNK_SAMPLES,),
            shuffle=True,
            compression="gzip",
            compression_opts=1,
        )
        dataset.attrs.update(contents.series[path])
        writers[path] = _SeriesWriter(dataset)

    with ThreadPoolExecutor(max_workers=2) as pool:
        for chunk in chunks:
            paths = [path for path in contents.series if path in chunk]
            for path in paths:
                if path not in writers:
                    add_writer(path, chunk[path].dtype)
            jobs = [pool.submit(writers[path].pack, chunk[path]) for path in paths]
            for path, job in zip(paths, jobs, strict=True):
                writers[path].write(job.result())
    for path in contents.series:
        if path not in writers:
            add_writer(path, np.float64 if path == TIME else np.float32)
        writers[path].write(writers[path].pack(None))
    return {path: writer.checksum for path, writer in writers.items()}


def _table(rows: Sequence[Mapping[str, Cell]], first_columns: Mapping[str, Any]) -> NDArray[Any]:
    columns = dict(first_columns)
    for name in dict.fromkeys(name for row in rows for name in row if name not in columns):
        types = Counter(type(row.get(name)) for row in rows)
        columns[name] = _TEXT if types[str] else np.int64 if types[int] == len(rows) else np.float64
    table = np.empty(len(rows), list(columns.items()))
    for name, dtype in columns.items():
        missing = "" if dtype is _TEXT else math.nan
        table[name] = [missing if row.get(name) is None else row[name] for row in rows]
    return table


def _verify(path: Path, contents: Contents, checksums: Mapping[str, int]) -> None:
    with h5py.File(path, "r", rdcc_nbytes=0) as file:
        for name, expected in checksums.items():
            dataset, checksum, piece = file[name], 0, 16 * _CHUNK_SAMPLES
            for first in range(0, len(dataset), piece):
                checksum = zlib.crc32(dataset[first : first + piece].data, checksum)
            if checksum != expected:
                raise RigctlError(f"{path}: {name} did not read back as written")
        counts = len(file["steps"][:]), len(file["events"][:])
        texts = {name: file["sources"][name].asstr()[()] for name in contents.sources}
    if counts != (len(contents.steps), len(contents.events)) or any(
        texts[name] != source.text for name, source in contents.sources.items()
    ):
        raise RigctlError(f"{path}: the tables did not read back as written")
