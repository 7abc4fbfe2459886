"""Volts into kelvin, kilopascals and watts, with a reason for every sample that has no value."""

import math
import sys
from collections.abc import Mapping

import numpy as np
from numpy.typing import NDArray

from calibration import Curve
from drivers import SourceState
from drivers.ni.models import ACCURACY_SHARE
from rigctl.common.readings import Block, Floats, Validity
from rigctl.measurement.acquisition import RawBlock
from rigctl.measurement.derivation import Derivation
from rigctl.measurement.short_finder import FAR, ShortFinder
from rigctl.rig.rig import Rig

_FROZEN_SAMPLES = 25  # noise never repeats a value this often
_BELOW_VACUUM_SHARE = 0.01  # of the range: more than a transducer's zero drifts

Marks = NDArray[np.bool_]
States = Mapping[str, SourceState | None]
"""Of each current source, and None for one that does not answer."""


class Converter:
    """The conversion of each raw block, with the currents and offsets in force."""

    def __init__(self, rig: Rig) -> None:
        file = rig.file
        self._rig = rig
        self._thermometers = file.thermometer
        self._first_heater = len(file.thermometer) + len(file.pressure)
        rows_of: dict[Curve, list[int]] = {}
        for name, curve in rig.curves.items():
            rows_of.setdefault(curve, []).append(rig.rows[name])
        self._groups = [(curve, _as_index(rows)) for curve, rows in rows_of.items()]
        self._least = np.zeros((len(rig.inputs), 1))
        self._most = np.full((len(rig.inputs), 1), sys.float_info.max)
        for name, thermometer in file.thermometer.items():
            self._most[rig.rows[name]] = thermometer.max_k or sys.float_info.max
        sources = [each.source for each in file.thermometer.values()]
        self._in_series = [np.flatnonzero(np.equal(sources, source)) for source in sources]
        self._shorts = _short_finder(rig)
        self._zero_v = np.zeros((len(rig.inputs), 1))
        self._scale = np.ones((len(rig.inputs), 1))
        for name, pressure in file.pressure.items():
            self._zero_v[rig.rows[name]] = pressure.vacuum_v
            self._scale[rig.rows[name]] = 1 / pressure.sensitivity_v_per_kpa
            range_kpa = pressure.range_v / pressure.sensitivity_v_per_kpa
            self._least[rig.rows[name]] = -_BELOW_VACUUM_SHARE * range_kpa
        for name, heater in file.heater.items():
            self._scale[rig.rows[name]] = heater.resistance_ohm**-0.5
        self._derivation = Derivation(rig) if file.derived else None
        self._states: States = {}
        self._unexcited: dict[int, Validity] = {}
        self._last_v = [math.nan] * len(rig.inputs)
        self._same_samples: dict[int, int] = {}
        self.corrections: tuple[float, ...] = ()
        """Each source's current, then each thermometer's offset, as the latest block used them."""

    def subtract(self, offsets_v: Mapping[str, float]) -> None:
        """From now on, take these offsets off these thermometers' volts."""
        for name, offset_v in offsets_v.items():
            self._zero_v[self._rig.rows[name]] = offset_v
        self._states = {}

    def convert(self, raw: RawBlock, states: States) -> Block:
        if states != self._states:
            self._excite(states)
        values = raw.volts - self._zero_v
        values *= self._scale
        for curve, rows in self._groups:
            values[rows] = curve.kelvin(values[rows])
        heaters = values[self._first_heater :]
        heaters *= heaters
        frozen_rows, shorted = self._frozen_rows(raw.volts), self._shorts.shorted(raw.volts)
        validity, is_possible = None, (values >= self._least) & (values <= self._most)
        is_suspect = frozen_rows or self._unexcited or raw.clipped is not None
        if is_suspect or shorted is not None or not is_possible.all():
            validity = self._diagnose(raw, is_possible, frozen_rows, shorted)
            values[validity != 0] = np.nan
        if self._derivation:
            values, validity = self._derivation.extend(values, validity)
        means = (values.sum(axis=1) / values.shape[1]).tolist()
        singles = raw.volts.astype(np.float32), values.astype(np.float32)
        return Block(raw.first_sample, *singles, validity, means)

    def _excite(self, states: States) -> None:
        self._states = dict(states)
        self._unexcited = {}
        sources = (states.get(name) for name in self._rig.file.current_source)
        self.corrections = (
            *(state.current_a if state else math.nan for state in sources),
            *self._zero_v[: len(self._thermometers), 0].tolist(),
        )
        # Where the curve could never read as nothing or as a rail, those mean a short and a break.
        self._short_below_v = np.zeros((len(self._rig.inputs), 1))
        self._at_rail = np.full((len(self._rig.inputs), 1), Validity.CLIPPED, np.uint8)
        for row, (name, thermometer) in enumerate(self._thermometers.items()):
            state, curve = states[thermometer.source], self._rig.curves[name]
            if state is None or not state.current_a:
                self._unexcited[row] = Validity.STALE
                continue
            if state.at_compliance:
                self._unexcited[row] = Validity.OPEN
            v_per_reading = state.current_a if curve.unit == "ohm" else 1.0
            self._scale[row] = 1 / v_per_reading
            least_v, most_v = (abs(v_per_reading) * end for end in curve.reading_range)
            if least_v > (accuracy_v := ACCURACY_SHARE * thermometer.range_v):
                self._short_below_v[row] = accuracy_v
            if most_v < thermometer.range_v:
                self._at_rail[row] = Validity.OPEN

    def _frozen_rows(self, volts: Floats) -> list[int]:
        before_v, self._last_v = self._last_v, volts[:, -1].tolist()
        self._same_samples = {
            row: self._same_samples.get(row, 0) + volts.shape[1]
            for row, last_v in enumerate(self._last_v)
            if last_v == before_v[row] and (volts[row] == last_v).all()
        }
        return [row for row, samples in self._same_samples.items() if samples >= _FROZEN_SAMPLES]

    def _diagnose(
        self, raw: RawBlock, is_possible: Marks, frozen_rows: list[int], shorted: Marks | None
    ) -> NDArray[np.uint8]:
        """Each later cause explains more than the ones before it, and so replaces them."""
        validity = np.zeros(raw.volts.shape, np.uint8)
        validity[~is_possible] = Validity.OFF_CURVE
        is_short = np.abs(raw.volts) < self._short_below_v
        if shorted is not None:
            is_short[self._shorts.rows] = shorted
        validity[is_short] = Validity.SHORTED
        if frozen_rows:
            validity[frozen_rows] = Validity.STALE
        if raw.clipped is not None:
            np.copyto(validity, self._at_rail, where=raw.clipped)
        for row, cause in self._unexcited.items():
            # A source says only that its loop has been open. A sensor at the rail shows when.
            at_rail = None if raw.clipped is None else raw.clipped[self._in_series[row]].any(axis=0)
            is_timed = cause == Validity.OPEN and at_rail is not None and at_rail.any()
            validity[row, at_rail if is_timed else slice(None)] = cause
        validity[~np.isfinite(raw.volts)] = Validity.MISSING
        return validity


def _short_finder(rig: Rig) -> ShortFinder:
    """For the inputs whose own range of signals reaches 0 V."""
    accuracy_v = {name: ACCURACY_SHARE * each.range_v for name, each in rig.inputs.items()}
    at_start = {}
    for name, thermometer in rig.file.thermometer.items():
        curve, current_a = rig.curves[name], rig.file.current_source[thermometer.source].current_a
        if (
            curve.reading_range[0] * (abs(current_a) if curve.unit == "ohm" else 1)
            <= accuracy_v[name]
        ):
            at_start[name] = False
    for name, gauge in rig.file.pressure.items():
        # Unless 0 V is vacuum or the atmosphere, a run is unlikely to start just there.
        at_start[name] = min(abs(gauge.reference_v), abs(gauge.vacuum_v)) > FAR * accuracy_v[name]
    rows = [rig.rows[name] for name in at_start]
    return ShortFinder(rows, [accuracy_v[name] for name in at_start], list(at_start.values()))


def _as_index(rows: list[int]) -> slice | list[int]:
    """A slice where one will do, since it copies nothing."""
    return slice(rows[0], rows[-1] + 1) if rows[-1] - rows[0] + 1 == len(rows) else rows
