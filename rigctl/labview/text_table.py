"""Samples as rows of text, a piece at a time."""

from itertools import chain
from typing import IO, Any

import numpy as np
from numpy.typing import NDArray

from rigctl.analysis.binning import Pieces, bin_means
from rigctl.store.spreadsheet import inert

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
    for seconds, means in bin_means(pieces, lambda s: np.floor(s - origin_s + _ROUNDING_S)):
        yield means | {"time": origin_s + seconds}


def _cells(values: NDArray[Any]) -> list[Any]:
    if values.dtype.kind != "S":
        return list(values.tolist())
    texts = (inert(each.decode(errors="replace")) for each in values.tolist())
    return ['"' + text.replace('"', '""') + '"' for text in texts]
