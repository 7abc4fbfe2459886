"""A run's samples as its history takes them: on one even grid of times."""

from collections.abc import Iterator

import numpy as np

from rigctl.common.readings import RECORD_RATE_HZ
from rigctl.gui.data.history import Stretch
from rigctl.store.run_reader import Run, contents_of
from rigctl.store.time_bases import by_time_base

_GAP_INTERVALS = 2.5  # a logger's timing wanders, so less than this is no gap


def grid_rate_hz(run: Run) -> float:
    """The run's own rate, or for an import with uneven times, about that of its closest samples."""
    if _is_even(run):
        return float(run.attributes["sample_rate_hz"])
    shortest_s = []
    for names in _sets(run):
        intervals_s = np.diff(next(run.chunks(names[:1]), {"time": np.empty(0)})["time"])
        if (intervals_s > 0).any():
            shortest_s.append(np.quantile(intervals_s[intervals_s > 0], 0.05))
    return 1 / float(min(shortest_s)) if shortest_s else RECORD_RATE_HZ


def stretches(
    run: Run, channels: list[str], start_s: float, end_s: float, rate_hz: float
) -> Iterator[Stretch]:
    for names in _sets(run):
        for chunk in run.chunks(names, start_s, end_s):
            absent = np.full(len(chunk["time"]), np.nan, np.float32)
            with np.errstate(over="ignore"):
                values = np.array([chunk.get(name, absent) for name in channels], np.float32)
            stretch = chunk["time"], values
            yield stretch if _is_even(run) else _held(stretch, rate_hz)


def _is_even(run: Run) -> bool:
    return bool(run.attributes.get("sample_rate_hz")) and len(_sets(run)) == 1


def _sets(run: Run) -> list[list[str]]:
    """The channels that have samples, grouped by the times that they share."""
    paths = [path for path, each in contents_of(run).series.items() if not each.get("empty")]
    channels = set(run.channels)
    sets = ([name for name in names if name in channels] for names in by_time_base(paths).values())
    return [names for names in sets if names]


def _held(stretch: Stretch, rate_hz: float) -> Stretch:
    """Each sample repeated up to the next, so that only a real gap is drawn as one."""
    time_s, values = stretch
    samples = np.rint(time_s * rate_hz).astype(np.int64)
    counts = np.diff(samples, append=samples[-1] + 1)
    counts = np.where(counts > _GAP_INTERVALS * max(np.median(counts), 1), 1, counts.clip(1))
    within = np.arange(counts.sum()) - np.repeat(counts.cumsum() - counts, counts)
    return (samples.repeat(counts) + within) / rate_hz, values.repeat(counts, axis=1)
