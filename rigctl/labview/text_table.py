"""Samples as rows of text, a piece at a time."""

from collections.abc import Iterator
from itertools import chain
from typing import IO, Any

import numpy as np
from numpy.typing import NDArray

from rigctl.store.spreadsheet import inert

Pieces = Iterator[dict[str, NDArray[Any]]]

_ROWS_AT_ONCE = 4096
_ROUNDING_S = 1e-7


def write_rows(file: IO[str], separator: str, pieces: Pieces) -> None:
    """With as many digits as it takes to read each value back exactly."""
    for piece in pieces:
        formats = ["%.9g" if each.dtype == np.float32 else "%s" for each in piece.values()]
        row_format = separator.join(formats) + "\r\n"
        has_text = any(each.dtype.kind == "S" for each in piece.values())
        for first in range(0, len(piece["time"]), _ROWS_AT_ONCE):
            columns = [_cells(each[first : first + _ROWS_AT_ONCE]) for each in piece.values()]
            cells = tuple(chain.from_iterable(zip(*columns, strict=True)))
            text = row_format * len(columns[0]) % cells
            file.write(text if has_text else text.replace("nan", "NaN"))


def second_means(pieces: Pieces, origin_s: float) -> Pieces:
    """The mean of each second from `origin_s`, at the time that it starts. NaN if any sample is."""
    waiting: dict[str, NDArray[Any]] = {}
    for piece in pieces:
        if waiting:
            piece = {name: np.concatenate([waiting[name], each]) for name, each in piece.items()}
        seconds = _seconds(piece, origin_s)
        whole = int(np.searchsorted(seconds, seconds[-1]))
        waiting = {name: each[whole:] for name, each in piece.items()}
        if whole:
            yield _means({name: each[:whole] for name, each in piece.items()}, origin_s)
    if waiting:
        yield _means(waiting, origin_s)


def _seconds(piece: dict[str, NDArray[Any]], origin_s: float) -> NDArray[Any]:
    return np.asarray(np.floor(piece["time"] - origin_s + _ROUNDING_S))


def _means(piece: dict[str, NDArray[Any]], origin_s: float) -> dict[str, NDArray[Any]]:
    seconds, starts, counts = np.unique(
        _seconds(piece, origin_s), return_index=True, return_counts=True
    )
    means = {}
    for name, values in piece.items():
        if values.dtype.kind == "S":
            means[name] = values[starts]
            continue
        with np.errstate(invalid="ignore"):
            sums = np.add.reduceat(values, starts, dtype=np.result_type(values, np.float64))
        means[name] = (sums / counts).astype(np.result_type(values, np.float32))
    return means | {"time": origin_s + seconds}


def _cells(values: NDArray[Any]) -> list[Any]:
    if values.dtype.kind != "S":
        return list(values.tolist())
    texts = (inert(each.decode(errors="replace")) for each in values.tolist())
    return ['"' + text.replace('"', '""') + '"' for text in texts]
