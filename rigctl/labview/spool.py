"""Series parked in one temporary file, so that a long import needs little memory."""

import os
from collections.abc import Iterator
from pathlib import Path
from tempfile import TemporaryFile
from typing import IO, Any

import numpy as np
from numpy.typing import NDArray

_PIECE_BYTES = 2**17


class Spooled:
    """One series of values in a temporary file. It keeps the type of its first values."""

    def __init__(self, file: IO[bytes]) -> None:
        self._file = file
        self.dtype: np.dtype[Any] = np.dtype(np.float64)
        self._places: list[tuple[int, int]] = []
        self._waiting = bytearray()
        self.length = 0

    def append(self, values: NDArray[Any]) -> None:
        if not self.length:
            self.dtype = values.dtype
        self._waiting += values.astype(self.dtype, copy=False).tobytes()
        self.length += len(values)
        if len(self._waiting) >= _PIECE_BYTES:
            self._places.append((self._file.seek(0, os.SEEK_END), len(self._waiting)))
            self._file.write(self._waiting)
            self._waiting = bytearray()

    def pieces(self) -> Iterator[NDArray[Any]]:
        for position, size in self._places:
            self._file.seek(position)
            yield np.frombuffer(self._file.read(size), self.dtype)
        yield np.frombuffer(bytes(self._waiting), self.dtype)

    def whole(self) -> NDArray[Any]:
        return np.concatenate(list(self.pieces()))


def spool_beside(path: Path) -> IO[bytes]:
    """On the disk that the result goes to: the system's own temporary folder may be small."""
    return TemporaryFile(dir=path.parent)
