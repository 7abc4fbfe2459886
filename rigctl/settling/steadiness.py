"""Decide when a step may end, from what is still to come."""

import math
from collections import deque
from collections.abc import Collection, Mapping, Sequence
from itertools import islice
from typing import NamedTuple

import numpy as np
from pydantic import PositiveFloat

from rigctl.common.readings import Floats
from rigctl.common.toml_schema import Table
from rigctl.rig.rig import Rig
from rigctl.settling.lagged_readings import LaggedReadings, Window
from rigctl.settling.repair import with_gaps_filled
from rigctl.settling.rises import Weights, rise_of, section_rise
from rigctl.settling.slow_tail import Remainder, SlowTail
from rigctl.settling.trend import FEWEST_SAMPLES, RESOLVED, Trend, trend_of

LONGEST_WINDOW_S = 3600.0
MOST_INVALID_SHARE = 0.1  # one drop-out must not keep a step from settling

_OF_OWN_SCATTER = 0.02  # a mean need be no better known than this share of the rms
_WANDER_ALLOWED = 4.0  # times the limit on the uncertainty
_REMAINDER_SHARE, _REMAINDER_OF_SCATTER = 0.01, 0.05  # of a rise, and of its rms
_PLAIN_DRIFT_SHARE = 0.2  # of the limit, for a drift that stands out and that nothing corrects
_ONE_DIGIT_IN_S = 150.0  # the drift that a rounded reading may have
_FAST_S = 60.0  # for the quick part of the response to a step
_LONG_HOLD_S, _MOST_LONG_HOLDS = 1000.0, 3  # after these, waiting teaches no more than going on
KINDS_THAT_CHANGE = ("wait", "prompt", "null")
"""Of steps. The rig need not be at one working point in these, so they teach nothing."""
_NOTHING = Remainder(0.0, 0.0, 0.0)


class Settle(Table):
    """The rule by which a step may end early. Its `duration_s` is then the greatest time."""

    sensors: list[str] = []
    """By default, every thermometer on a section."""
    drift_k_per_min: PositiveFloat = 0.001
    uncertainty_k: PositiveFloat = 0.001
    min_s: PositiveFloat = 120.0
    slowest_s: PositiveFloat = 4 * 3600.0
    """The longest time constant that a drift may have, for the bound on what is to come."""


def usual_sensors(rig: Rig) -> list[str]:
    return [name for name in rig.file.thermometer if rig.section_of(name)] or [
        *rig.file.thermometer
    ]


class Part(NamedTuple):
    """The settled part of a step."""

    blocks: int
    """The latest so many."""
    lead_s: float
    """From the step's start to its own."""


def settled_part(blocks: int, block_s: float, *, settles: bool) -> Part:
    """Of a step of this many blocks: half, or up to three quarters if it waits to settle."""
    early = min(max(blocks // 4, round(_FAST_S / block_s)), blocks // 2) if settles else blocks // 2
    kept = min(blocks - early, round(LONGEST_WINDOW_S / block_s))
    return Part(kept, (blocks - kept) * block_s)


def next_look_s(elapsed_s: float) -> float:
    """Looks grow rarer, so that a long step costs no more for each block."""
    return elapsed_s + max(5.0, 0.02 * elapsed_s)


class Question(NamedTuple):
    """What a step asks of `Steadiness`."""

    settle: Settle
    sensors: Sequence[str]
    heaters: Collection[str]
    """Those that are on."""
    is_corrected: bool
    """Whether the analysis will see this step, and add the remainder to its result."""


class Steadiness:
    """The latest hour of readings, and each section's slow tail as learnt from the run so far."""

    def __init__(self, rig: Rig | None, rows: Mapping[str, int], block_s: float) -> None:
        self._rig, self._rows, self.block_s = rig, rows, block_s
        self._most_blocks = max(round(LONGEST_WINDOW_S / block_s), FEWEST_SAMPLES)
        self._blocks: deque[tuple[float, Sequence[float]]] = deque()
        self._lagged = LaggedReadings([name for name in rows if rig and rig.section_of(name)])
        self._long_holds, self._lead_s = 0, 0.0
        self._resolutions: dict[str, float] = {}
        self.tails = dict.fromkeys(rig.file.section if rig else (), SlowTail())

    def add(self, time_s: float, means: Sequence[float]) -> None:
        self._blocks.append((time_s, means))
        if len(self._blocks) > 1.1 * self._most_blocks:
            self._keep_only(self._most_blocks)

    def learn(self, part: Part, heaters: Collection[str]) -> dict[str, float]:
        """A step has ended. Return each heated section's rise at steady state."""
        rig, rises_k = self._rig, {}
        if rig and self.tails and (table := self._latest(part)) is not None:
            for section, tail in self.tails.items():
                if window := self._window(table, section_rise(rig, section, heaters)):
                    self.tails[section] = tail = tail.given(window)
                    if section in map(rig.section_of, heaters):
                        rises_k[section] = window.trend.mean + tail.remainder(window).kelvin
        self._long_holds += bool(rises_k) and part.blocks * self.block_s >= _LONG_HOLD_S
        return rises_k

    def to_come_k(self, part: Part, question: Question) -> float | None:
        """A bound on any sensor's further change, or None unless this part is steady."""
        if (table := self._latest(part)) is None:
            return None
        trends = {}
        for name in question.sensors:
            trend = self._trend(table, {name: 1.0})
            if trend is None or not self._is_well_known(name, trend, question.settle):
                return None
            trends[name] = trend
        tails = {}
        for section in self._heated_sections(question):
            if (tail := self._tail_if_known(table, section, question)) is None:
                return None
            tails[section] = tail
        bounds_k = []
        for name, trend in trends.items():
            if (bound_k := self._bound_k(table, name, trend, tails, question)) is None:
                return None
            bounds_k.append(bound_k)
        return max(bounds_k, default=0.0)

    def _is_well_known(self, name: str, trend: Trend, settle: Settle) -> bool:
        own_k = max(_OF_OWN_SCATTER * trend.rms, self._resolution(name))
        if trend.u_mean <= own_k:
            return True
        # Waiting does not reduce 1/f wander, so some of that is allowed.
        return max(trend.u_scatter, trend.u_mean / _WANDER_ALLOWED) <= settle.uncertainty_k

    def _heated_sections(self, question: Question) -> list[str]:
        """Of those that the sensors are on."""
        if not (rig := self._rig):
            return []
        heated, watched = (
            set(map(rig.section_of, n)) for n in (question.heaters, question.sensors)
        )
        both = heated & watched
        return [
            s for s in self.tails if s in both and self._has(section_rise(rig, s, question.heaters))
        ]

    def _tail_if_known(self, table: Floats, section: str, question: Question) -> SlowTail | None:
        """With this step's evidence, if that bounds the remainder or can correct for it."""
        assert self._rig
        rise, settle = section_rise(self._rig, section, question.heaters), question.settle
        tail = self.tails[section]
        if (window := self._window(table, rise)) is None:
            return tail  # a sensor that the step does not wait for has failed
        tail = tail.given(window)
        if question.is_corrected and self._long_holds >= _MOST_LONG_HOLDS:
            return tail
        remainder = tail.remainder(window)
        left_k = remainder.u_k + (0.0 if question.is_corrected else abs(remainder.kelvin))
        most_k = max(
            _REMAINDER_SHARE * abs(window.trend.mean),
            _REMAINDER_OF_SCATTER * window.trend.rms,
            settle.uncertainty_k,
            min(window.trend.u_mean, 3 * _REMAINDER_SHARE * abs(window.trend.mean)),
            settle.drift_k_per_min,
            *map(self._resolution, rise),
        )
        return tail if left_k <= most_k else None

    def _bound_k(
        self,
        table: Floats,
        name: str,
        trend: Trend,
        tails: Mapping[str, SlowTail],
        question: Question,
    ) -> float | None:
        settle, duration_s = question.settle, table.shape[1] * self.block_s
        tail = tails.get((self._rig and self._rig.section_of(name)) or "")
        rise = rise_of(self._rig, name) if tail and self._rig else {}
        window = self._window(table, rise)
        remainder = tail.remainder(window) if tail and window else _NOTHING
        drift_k: float = abs(trend.drift - remainder.drift_k)
        widening = max(_OF_OWN_SCATTER * trend.rms / settle.uncertainty_k, 1.0)
        most_k = widening * settle.drift_k_per_min * duration_s / 60
        most_k = max(most_k, self._resolution(name) * duration_s / _ONE_DIGIT_IN_S)
        if not tail:  # nothing corrects this drift, so it must be shown to be small
            is_plain = drift_k > RESOLVED * trend.u_drift
            most_k = _PLAIN_DRIFT_SHARE * most_k if is_plain else most_k - trend.u_drift
        if drift_k > most_k:
            return None
        # A reading that never moves may hide a drift of up to one digit.
        hidden_k = max(self._resolution(name) - 2 * trend.rms, 0.0)
        fastest_k_per_s: float = (drift_k + RESOLVED * trend.u_drift + hidden_k) / duration_s
        known_k = abs(remainder.kelvin) + RESOLVED * math.hypot(remainder.u_k, trend.u_mean)
        return known_k + fastest_k_per_s * settle.slowest_s

    def _latest(self, part: Part) -> Floats | None:
        """A row for each channel. Everything earlier goes into the lagged readings."""
        self._keep_only(max(part.blocks, 1))
        self._lead_s = part.lead_s
        if len(self._blocks) < FEWEST_SAMPLES:
            return None
        return np.array([means for _, means in self._blocks]).T

    def _keep_only(self, blocks: int) -> None:
        count = len(self._blocks) - blocks
        if count > 0:
            times_s, means = zip(*islice(self._blocks, count), strict=True)
            table = np.array(means).T
            self._lagged.add(
                np.array(times_s), [table[self._rows[n]] for n in self._lagged.channels]
            )
            self._note_resolutions(table)
            for _ in range(count):
                self._blocks.popleft()

    def _note_resolutions(self, table: Floats) -> None:
        """Only a channel that repeats its values is taken to be rounded."""
        for name, row in self._rows.items():
            changes = np.abs(np.diff(table[row]))
            if (moves := changes[changes > 0]).size and (
                name in self._resolutions or (changes == 0).any()
            ):
                self._resolutions[name] = min(
                    self._resolutions.get(name, math.inf), float(moves.min())
                )

    def _resolution(self, name: str) -> float:
        return self._resolutions.get(name, 0.0)

    def _has(self, weights: Weights) -> bool:
        return bool(weights) and weights.keys() <= self._rows.keys()

    def _trend(self, table: Floats, weights: Weights) -> Trend | None:
        if not self._has(weights):
            return None
        series = np.sum([weight * table[self._rows[n]] for n, weight in weights.items()], axis=0)
        series = with_gaps_filled(series, MOST_INVALID_SHARE)
        is_valid = np.isfinite(series).all()
        return trend_of(series, len(series) * self.block_s) if is_valid else None

    def _window(self, table: Floats, rise: Weights) -> Window | None:
        trend = self._trend(table, rise)
        return trend and self._lagged.window(
            rise, trend, table.shape[1] * self.block_s, self._lead_s
        )
