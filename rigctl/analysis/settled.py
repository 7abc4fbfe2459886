"""The settled part of one step: its samples, and what is wrong with them."""

from collections.abc import Mapping
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from rigctl.analysis.estimate import Estimate, weighted_sum
from rigctl.analysis.systematic import systematic_errors
from rigctl.common.readings import RECORD_RATE_HZ, Floats
from rigctl.rig.rig import Rig
from rigctl.settling.repair import with_gaps_filled, without_spikes
from rigctl.settling.rises import Weights
from rigctl.settling.steadiness import LONGEST_WINDOW_S
from rigctl.settling.trend import FEWEST_SAMPLES, Trend, trend_of
from rigctl.store.records import Cell
from rigctl.store.run_reader import Run

Row = Mapping[str, Cell]

_MOST_SAMPLES = 200_000
_MOST_INVALID_SHARE = 0.001  # as when a spike takes a sample off the curve
GAP_INTERVALS = 2.5  # a logger's timing wanders, so less than this is no gap
_RECOVERY_SHARE = 0.5  # of the settled part's length: how long before it a gap must have ended


def number_in(row: Mapping[str, Any], key: str) -> float | None:
    value = row.get(key)
    return float(value) if isinstance(value, int | float) else None


def text_in(row: Mapping[str, Any], key: str) -> str:
    return "" if row.get(key) is None else str(row[key])


class Settled:
    """The samples of the settled part of one step.

    That part starts at the step's `steady_from_s`, or else halfway through the step.
    """

    def __init__(self, run: Run, row: Row, rig: Rig | None) -> None:
        self.rig = rig
        self.row = row
        self.start_s = number_in(row, "start_s") or 0.0
        end_s = number_in(row, "end_s")
        self.end_s = run.duration_s if end_s is None else end_s
        self.drive_hz = number_in(row, "frequency_hz")
        nominal_hz = number_in(run.attributes, "sample_rate_hz") or RECORD_RATE_HZ
        self.from_s = max(
            number_in(row, "steady_from_s") or (self.start_s + self.end_s) / 2,
            self.end_s - min(LONGEST_WINDOW_S, _MOST_SAMPLES / nominal_hz),
        )
        self._nulled_s = number_in(run.attributes, "offsets_nulled_s")
        self._trends: dict[tuple[tuple[str, float], ...], Trend] = {}
        self._levels: dict[str, Estimate | None] = {}

        self.flags = text_in(row, "flags").split()
        self.is_intact = False
        """Whether there are enough samples, with no gap among them or just before them."""
        self.rate_hz = 0.0
        self.series: dict[str, NDArray[Any]] = {}
        # A step with flags of its own has said whether it lost samples before its settled part.
        is_known_whole = "flags" in row and "gap" not in self.flags
        lead_in_s = 0.0 if is_known_whole else self.end_s - self.from_s
        self._read(run, min(max(self.start_s, self.from_s - lead_in_s), self.from_s))
        status = text_in(row, "status")
        if status not in ("done", ""):
            self.flags.append(status)
        self.is_steady_state = self.is_intact and status != "tripped"

    @property
    def duration_s(self) -> float:
        return self.end_s - self.from_s

    def is_valid(self, channel: str) -> bool:
        return self._level(channel) is not None

    def total(self, weights: Weights) -> NDArray[Any]:
        terms = [weight * self.series[name].astype(np.float64) for name, weight in weights.items()]
        return np.asarray(np.add.reduce(terms))

    def trend(self, weights: Weights) -> Trend:
        """Of valid channels. A sine load's own swing is not taken for noise."""
        key = tuple(weights.items())
        if key not in self._trends:
            values = self.total(weights)
            if (waves := self._drive_waves) is not None:
                values -= np.einsum("i,ij", np.einsum("ij,j", waves[1], values), waves[0])
            self._trends[key] = trend_of(values, self.duration_s)
        return self._trends[key]

    def mean(self, weights: Weights) -> Estimate | None:
        """With its scatter and its instruments' errors. None unless every channel is valid."""
        levels = [(weight, each) for n, weight in weights.items() if (each := self._level(n))]
        if not levels or len(levels) < len(weights):
            return None
        trend, cause = self.trend(weights), f"scatter of {' '.join(weights)} at {self.from_s} s"
        return Estimate(trend.mean, {**weighted_sum(levels).errors, cause: trend.u_mean})

    @cached_property
    def _drive_waves(self) -> tuple[Floats, Floats] | None:
        """The drive and its first harmonic, and the weights that give their sizes."""
        if not self.drive_hz or not 2 / self.duration_s <= self.drive_hz < self.rate_hz / 5:
            return None
        samples = np.arange(len(self.series["time"]))
        angles = np.outer([1, 2], 2 * np.pi * self.drive_hz / self.rate_hz * samples)
        model = np.vstack((np.sin(angles), np.cos(angles), np.ones(len(samples))))
        return model[:-1], np.linalg.solve(np.einsum("ik,jk", model, model), model)[:-1]

    def _level(self, channel: str) -> Estimate | None:
        if channel not in self._levels:
            self._levels[channel] = self._with_systematic_errors(channel)
        return self._levels[channel]

    def _with_systematic_errors(self, channel: str) -> Estimate | None:
        values = self.series.get(channel)
        if values is None or not np.isfinite(values).all():
            return None
        mean = Estimate(float(values.mean(dtype=np.float64)))
        if self.rig is None:
            return mean
        is_nulled = self._nulled_s is not None and self._nulled_s <= self.from_s
        levels = {channel: mean.value}

        def level(name: str) -> float:
            if name not in levels:
                levels[name] = float(np.mean(self.series.get(name, np.nan), dtype=np.float64))
            return levels[name]

        mean = mean.with_errors(systematic_errors(self.rig, channel, level, nulled=is_nulled))
        return mean if np.isfinite(mean.u) else None  # an imported value may be off the curve

    def _read(self, run: Run, watched_from_s: float) -> None:
        series = run.read(None, self.from_s, self.end_s)
        time_s = series["time"]
        if len(time_s) < FEWEST_SAMPLES:
            self.flags.append("short")
            return
        for name, unit in run.units.items():
            if name in series and series[name].dtype.kind == "f":
                values = with_gaps_filled(series[name], _MOST_INVALID_SHARE)
                series[name] = values if unit == "W" else without_spikes(values)
        self.series = series
        if self.rig:
            derive_missing(series, self.rig)
        self.rate_hz = float((len(time_s) - 1) / (time_s[-1] - time_s[0]))
        if watched_from_s < self.from_s:
            time_s = np.concatenate([run.read([], watched_from_s, self.from_s)["time"], time_s])
        resumed_s = _gap_ends_s(time_s, watched_from_s, self.end_s)
        if resumed_s.size and "gap" not in self.flags:
            self.flags.append("gap")
        recovery_s = _RECOVERY_SHARE * (self.end_s - self.from_s)
        self.is_intact = not (resumed_s > self.from_s - recovery_s).any()


def derive_missing(series: dict[str, NDArray[Any]], rig: Rig) -> None:
    """An imported log holds only what was measured."""
    for name, table in rig.file.derived.items():
        sources = table.sources.values()
        if name not in series and all(source in series for source in sources):
            series[name] = table.evaluate(rig.file.fluid, *(series[source] for source in sources))


def _gap_ends_s(time_s: Floats, start_s: float, end_s: float) -> Floats:
    edges_s = np.concatenate([[start_s], time_s, [end_s]])
    intervals_s = np.diff(edges_s)
    ends_s: Floats = edges_s[1:][intervals_s > GAP_INTERVALS * np.median(intervals_s)]
    return ends_s
