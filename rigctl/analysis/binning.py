"""Means over stretches of time, of a run that is read a piece at a time."""

from collections.abc import Callable, Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

from rigctl.store.run_reader import Run

Piece = dict[str, NDArray[Any]]
Pieces = Iterator[Piece]


def bin_means(
    pieces: Pieces, bin_of: Callable[[NDArray[Any]], NDArray[Any]]
) -> Iterator[tuple[NDArray[Any], Piece]]:
    """The numbers of the bins, which `bin_of` gives for times, and the means in those bins.

    A mean is NaN if any sample is. Of text, the first sample is kept.
    """
    waiting: Piece = {}
    for piece in pieces:
        if waiting:
            piece = {name: np.concatenate([waiting[name], each]) for name, each in piece.items()}
        bins = bin_of(piece["time"])
        whole = int(np.searchsorted(bins, bins[-1]))  # the next piece may hold more of the last bin
        waiting = {name: each[whole:] for name, each in piece.items()}
        if whole:
            yield _means({name: each[:whole] for name, each in piece.items()}, bins[:whole])
    if waiting:
        yield _means(waiting, bin_of(waiting["time"]))


def sample_means(
    run: Run, names: list[str], start_s: float, end_s: float, samples: int, rate_hz: float
) -> Iterator[NDArray[Any]]:
    """Tables with a row for the time and for each channel, averaged over this many samples."""
    chunks = run.chunks(names, start_s, end_s)
    pieces = ({name: each.astype(np.float64) for name, each in chunk.items()} for chunk in chunks)
    if samples > 1:
        pieces = (
            means for _, means in bin_means(pieces, lambda s: np.rint(s * rate_hz) // samples)
        )
    return (np.array([piece[name] for name in ("time", *names)]) for piece in pieces)


def _means(piece: Piece, bins: NDArray[Any]) -> tuple[NDArray[Any], Piece]:
    numbers, starts, counts = np.unique(bins, return_index=True, return_counts=True)
    means = {}
    for name, values in piece.items():
        if values.dtype.kind == "S":
            means[name] = values[starts]
            continue
        with np.errstate(invalid="ignore"):
            sums = np.add.reduceat(values, starts, dtype=np.result_type(values, np.float64))
        means[name] = (sums / counts).astype(np.result_type(values, np.float32))
    return numbers, means
