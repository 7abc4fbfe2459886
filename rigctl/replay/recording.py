"""A recorded or imported run, cut into the blocks that the engine works on."""

import math
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from rigctl.analysis.settled import GAP_INTERVALS, Row, derive_missing, number_in
from rigctl.common.errors import InputError
from rigctl.common.readings import Block, Validity
from rigctl.rig.rig import Rig
from rigctl.settling.rises import HEATING_FROM_W
from rigctl.store.run_reader import Run, contents_of

_BLOCK_S = 0.5


class Moment(NamedTuple):
    """One block of a run, with what the heaters were told."""

    end_s: float
    block: Block
    commanded_w: dict[str, float]
    """In a log that does not hold that, what they gave."""
    loaded: list[str]
    """The heaters that are on, and not only for a loop."""
    step: Row | None


class Recording:
    """The samples of a run, with a row for each of the rig's channels, or of its own."""

    def __init__(self, run: Run, rig: Rig | None) -> None:
        self._run, self._rig = run, rig
        first = next(run.chunks(), None)
        if first is None or len(first["time"]) < 2:
            raise InputError(f"{run.path}: holds too few samples to replay")
        self._names = [
            name for name in run.channels if name in first and first[name].dtype.kind != "S"
        ]
        if rig:
            self._names = [name for name in self._names if name in rig.units]
            derive_missing(first, rig)
        if not self._names:
            wanted = f"is named as in {rig.name}" if rig else "holds numbers"
            raise InputError(f"{run.path}: none of its channels {wanted}")
        self.rows = rig.rows if rig else {name: row for row, name in enumerate(self._names)}
        self.missing = [name for name in self.rows if name not in first]
        stated_hz = number_in(run.attributes, "sample_rate_hz")
        self.rate_hz = stated_hz or 1 / float(np.median(np.diff(first["time"])))
        block_s = rig.file.acquisition.block_s if rig else _BLOCK_S
        self.block_samples = max(int(block_s * self.rate_hz + 0.01), 1)
        self.block_s = self.block_samples / self.rate_hz
        series, heaters = contents_of(run).series, rig.file.heater if rig else {}
        extras = [*(f"status/{n}" for n in self._names), *(f"commanded/{n}" for n in heaters)]
        self._extras = [path for path in extras if path in series]
        self.has_commands = any(path.startswith("commanded/") for path in self._extras)

    def moments(self) -> Iterator[Moment]:
        steps, size = [*self._run.steps], self.block_samples
        heaters = list(self._rig.file.heater) if self._rig else []
        loads = self._rig.load_heaters if self._rig else []
        for first_sample, piece in self._unbroken_pieces():
            values, validity = self._table(piece)
            blocks = values.shape[1] // size
            means = values.reshape(len(values), blocks, size).mean(axis=2, dtype=float).T.tolist()
            for number, start in enumerate(range(0, blocks * size, size)):
                part, time_s = slice(start, start + size), float(piece["time"][start])
                faults = validity[:, part] if validity[:, part].any() else None
                block = Block(
                    first_sample + start, values[:, part], values[:, part], faults, means[number]
                )
                commanded_w = {
                    name: float(piece[f"commanded/{name}"][start])
                    if f"commanded/{name}" in piece
                    else means[number][self.rows[name]]
                    for name in heaters
                }
                loaded = [name for name in loads if commanded_w[name] > HEATING_FROM_W]
                while steps and time_s + 1e-6 >= (number_in(steps[0], "end_s") or math.inf):
                    steps.pop(0)
                is_in_step = steps and time_s + 1e-6 >= (number_in(steps[0], "start_s") or 0.0)
                yield Moment(
                    time_s + self.block_s,
                    block,
                    commanded_w,
                    loaded,
                    steps[0] if is_in_step else None,
                )

    def _unbroken_pieces(self) -> Iterator[tuple[int, dict[str, NDArray[Any]]]]:
        """Whole blocks, and the number of the first sample. That jumps at a gap."""
        left: dict[str, NDArray[Any]] = {}
        sample, last_s = 0, math.inf
        for chunk in self._run.chunks([*self._names, *self._extras]):
            intervals = np.diff(chunk["time"], prepend=last_s) * self.rate_hz
            last_s, gaps = chunk["time"][-1], np.flatnonzero(intervals > GAP_INTERVALS).tolist()
            for number, (start, end) in enumerate(
                zip([0, *gaps], [*gaps, len(intervals)], strict=True)
            ):
                if number:
                    left, sample = {}, sample + round(intervals[start])
                piece = {
                    n: np.concatenate([left.get(n, v[:0]), v[start:end]]) for n, v in chunk.items()
                }
                whole = len(piece["time"]) // self.block_samples * self.block_samples
                left = {name: values[whole:] for name, values in piece.items()}
                if whole:
                    yield sample, {name: values[:whole] for name, values in piece.items()}
                sample += whole

    def _table(
        self, piece: dict[str, NDArray[Any]]
    ) -> tuple[NDArray[np.float32], NDArray[np.uint8]]:
        """A heater that the log lacks is taken to be off."""
        rig = self._rig
        if rig:
            derive_missing(piece, rig)
        values = np.empty((len(self.rows), len(piece["time"])), np.float32)
        validity = np.zeros(values.shape, np.uint8)
        for name, row in self.rows.items():
            values[row] = piece.get(name, 0.0 if rig and name in rig.file.heater else np.nan)
            is_invalid = ~np.isfinite(values[row])
            values[row, is_invalid] = np.nan
            fault = Validity.OFF_CURVE if rig and rig.units[name] == "K" else Validity.MISSING
            validity[row] = piece.get(f"status/{name}", fault * is_invalid)
        return values, validity
