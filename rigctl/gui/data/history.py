"""A run of any length in a fixed amount of memory: min/max envelopes at several resolutions.

Every level is a ring of as many bins, each four times as wide as in the level below. Bins lie on
a fixed grid of samples, so that stretches may arrive in any order, and more than once.
"""

import math
import threading
from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np

from rigctl.common.readings import Floats, Singles

_FACTOR = 4
_LEVELS = 9  # at 50 Hz: the samples of 11 minutes, 20 s bins for a week, and 22 min for a year
_BINS = 2**15
_LONGEST_BRIDGED_GAP = 1000  # samples

Stretch = tuple[Floats, Singles]
"""Times, and a row of values for each channel."""


class Envelope(NamedTuple):
    """The lowest and the highest value of each channel, in each bin of a time range."""

    time_s: Floats
    """The middle of each bin."""
    low: Singles
    high: Singles
    """A row for each channel, and NaN where a bin holds no valid sample."""
    bin_s: float
    is_samples: bool
    is_coarse: bool
    """Memory does not hold this stretch as finely as was asked: see `History.fetch_detail`."""


class _Level:
    """A ring buffer of minima and maxima at one time resolution."""

    def __init__(self, channels: int, bin_samples: int, bins: int = _BINS, end: int = 0) -> None:
        self.bin_samples = bin_samples
        self.end = end
        self._bins = bins
        self._low = np.full((channels, bins), np.nan, np.float32)
        self._high = self._low.copy()

    def reaches_back_to(self, sample: float) -> bool:
        return (self.end - self._bins) * self.bin_samples <= max(sample, 0)

    def advance(self, end: int) -> None:
        before, self.end = self.end, max(self.end, end)
        for ring, _ in self._overlap(before, end):
            self._low[:, ring] = self._high[:, ring] = np.nan

    def merge(self, first: int, low: Singles, high: Singles) -> None:
        for ring, given in self._overlap(first, first + low.shape[1]):
            np.fmin(self._low[:, ring], low[:, given], out=self._low[:, ring])
            np.fmax(self._high[:, ring], high[:, given], out=self._high[:, ring])

    def read(self, first: int, end: int) -> tuple[Singles, Singles]:
        low, high = np.full((2, len(self._low), max(end - first, 0)), np.nan, np.float32)
        for ring, wanted in self._overlap(first, end):
            low[:, wanted], high[:, wanted] = self._low[:, ring], self._high[:, ring]
        return low, high

    def _overlap(self, first: int, end: int) -> Iterator[tuple[slice, slice]]:
        """Where the bins that are kept lie: in the ring, and counted from `first`."""
        at, end = max(first, self.end - self._bins), min(end, self.end)
        while at < end:
            slot = at % self._bins
            count = min(end - at, self._bins - slot)
            yield slice(slot, slot + count), slice(at - first, at - first + count)
            at += count


class History:
    """A run's samples in memory, at several time resolutions. Safe from any thread."""

    def __init__(self, channels: int, rate_hz: float) -> None:
        self.rate_hz = rate_hz
        self.version = 0
        """Goes up with every change."""
        self._channels = channels
        self._levels = [_Level(channels, _FACTOR**depth) for depth in range(_LEVELS)]
        self._detail: _Level | None = None
        self._lock = threading.Lock()

    @property
    def end_s(self) -> float:
        return self._levels[0].end / self.rate_hz

    def add(self, time_s: Floats, values: Singles) -> None:
        for first, dense in self._on_grid(time_s, values):
            pyramid = list(_pyramid(first, dense, _LEVELS))
            with self._lock:
                for level, (first_bin, low, high) in zip(self._levels, pyramid, strict=True):
                    level.advance(first_bin + low.shape[1])
                    level.merge(first_bin, low, high)
                self.version += 1

    def latest(self, duration_s: float) -> Singles:
        """The last samples. At 50 Hz there are over ten minutes of them."""
        with self._lock:
            samples = self._levels[0]
            first = max(samples.end - min(math.ceil(duration_s * self.rate_hz), _BINS), 0)
            return samples.read(first, samples.end)[0]

    def envelope(self, start_s: float, end_s: float, columns: int) -> Envelope:
        """At most about one bin a column. Its cost does not depend on the length of the run."""
        per_column = (end_s - start_s) * self.rate_hz / columns
        first_sample = max(start_s * self.rate_hz, 0)
        with self._lock:
            end_sample = min(end_s * self.rate_hz, self._levels[0].end)
            level = self._best_level(first_sample, end_sample, _depth_for(per_column))
            width = level.bin_samples
            first = max(math.floor(first_sample / width) - 1, 0)
            end = max(min(math.ceil(end_sample / width) + 1, level.end), first)
            low, high = level.read(first, end)
        starts = np.arange(first, end, dtype=float) * width
        if per_column <= width or first == end:
            middles_s = (starts + (width - 1) / 2) / self.rate_hz
            is_coarse = width > max(2 * per_column, 1)
            return Envelope(middles_s, low, high, width / self.rate_hz, width == 1, is_coarse)
        # Columns lie on a fixed grid too, so that a trace does not flicker as it scrolls.
        column, edges = np.unique(starts // per_column, return_index=True)
        low, high = np.fmin.reduceat(low, edges, axis=1), np.fmax.reduceat(high, edges, axis=1)
        bin_s = per_column / self.rate_hz
        return Envelope((column + 0.5) * bin_s, low, high, bin_s, False, False)

    def fetch_detail(
        self, start_s: float, end_s: float, columns: int, stretches: Iterable[Stretch]
    ) -> None:
        """Keep one old stretch finely enough for this many columns, in place of the last."""
        depth = _depth_for((end_s - start_s) * self.rate_hz / columns)
        width = _FACTOR**depth
        first = math.floor(start_s * self.rate_hz / width)
        end = math.ceil(end_s * self.rate_hz / width)
        detail = _Level(self._channels, width, end - first, end)
        for stretch in stretches:
            for first_sample, dense in self._on_grid(*stretch):
                detail.merge(*list(_pyramid(first_sample, dense, depth + 1))[-1])
        with self._lock:
            self._detail = detail
            self.version += 1

    def _best_level(self, first_sample: float, end_sample: float, depth: int) -> _Level:
        levels, detail = self._levels[depth:], self._detail
        if detail and end_sample <= detail.end * detail.bin_samples:
            levels = sorted([*levels, detail], key=lambda level: level.bin_samples)
        return next((each for each in levels if each.reaches_back_to(first_sample)), levels[-1])

    def _on_grid(self, time_s: Floats, values: Singles) -> Iterator[tuple[int, Singles]]:
        """Runs of consecutive samples, with NaN for those that are missing."""
        if not len(time_s):
            return
        samples = np.rint(time_s * self.rate_hz).astype(np.int64)
        cuts = np.flatnonzero(np.diff(samples) > _LONGEST_BRIDGED_GAP) + 1
        for run, given in zip(np.split(samples, cuts), np.split(values, cuts, axis=1), strict=True):
            dense = np.where(np.isinf(given), np.float32(np.nan), given)
            if run[-1] - run[0] + 1 != len(run):
                sparse = dense
                dense = np.full((len(values), run[-1] - run[0] + 1), np.nan, np.float32)
                dense[:, run - run[0]] = sparse
            yield int(run[0]), dense


def _depth_for(samples_per_column: float) -> int:
    return min(int(math.log(max(samples_per_column, 1), _FACTOR)), _LEVELS - 1)


def _pyramid(first: int, samples: Singles, levels: int) -> Iterator[tuple[int, Singles, Singles]]:
    low = high = samples
    yield first, low, high
    for _ in range(levels - 1):
        low, high = _coarser(first, low, np.fmin), _coarser(first, high, np.fmax)
        first //= _FACTOR
        yield first, low, high


def _coarser(first: int, bins: Singles, extreme: np.ufunc) -> Singles:
    before, count = first % _FACTOR, bins.shape[1]
    padded = np.full((len(bins), -(-(before + count) // _FACTOR) * _FACTOR), np.nan, np.float32)
    padded[:, before : before + count] = bins
    pairs = extreme(padded[:, 0::2], padded[:, 1::2])
    result: Singles = extreme(pairs[:, 0::2], pairs[:, 1::2])
    return result
