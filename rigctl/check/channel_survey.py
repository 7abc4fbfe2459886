"""Each input's signal, noise, offset and ghosting."""

import math
from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from drivers import InstrumentError, SourceState
from drivers.ni.models import ACCURACY_V, NOISE_RMS_V
from rigctl.check.findings import ChannelRow, Finding, Result
from rigctl.check.listening import Recording, listen
from rigctl.common.readings import Block, Floats, Validity
from rigctl.hardware.instruments import Instruments
from rigctl.measurement.acquisition import RawBlock
from rigctl.measurement.conversion import Converter, States
from rigctl.rig.rig import Rig

_LISTEN_S = 4.0
_SOURCE_TURNS_S, _LOOK_EVERY_S = 5.0, 0.1
_MOST_NOISE = 5  # times the DAQ's own
# In multiples of the DAQ's accuracy:
_MOST_OFFSET = 2
_MOST_GHOST = 0.25

_ADVICE = {
    Validity.OPEN: "Look for a broken lead: one break blinds every sensor on its source",
    Validity.SHORTED: "Look for a short across it, and see that its source is on",
    Validity.CLIPPED: "See that both its wires and a path to AI GND are there, or raise range_v",
    Validity.STALE: "Its signal never changes, or its source does not answer: fix that first",
    Validity.MISSING: "Its DAQ gives no number for it: look at the driver",
    Validity.OFF_CURVE: "Normal while it is too warm. If not, check its curve and current",
}


class _Estimate(NamedTuple):
    """Volts for each input, and how much of them a drift could explain."""

    volts: Floats
    doubt_v: Floats


def _between(before_v: Floats, changed_v: Floats, after_v: Floats) -> _Estimate:
    """Add a look to the mean of the plain ones around it, in which a steady drift cancels."""
    return _Estimate((before_v + after_v) / 2 + changed_v, np.abs(after_v - before_v) / 2)


class Survey:
    """A measurement of every input, in three looks: plain, scanned backwards, and reversed."""

    def __init__(self, rig: Rig, instruments: Instruments, before_each: Callable[[], None]) -> None:
        self._before_each = before_each
        self._rig = rig
        self._instruments = instruments
        instruments.clock.sleep(_LISTEN_S)  # the sources have only just come on
        states = dict.fromkeys(rig.file.current_source) | {
            name: source.state() for name, source in instruments.sources.items()
        }
        first = self._listen()
        backwards_v, middle_v = self._listen(backwards=True).means_v, self._listen().means_v
        self.block = _converted(rig, first, states)
        self._volts, self._noise_v = first.means_v, first.noise_v
        self._ghosts = _between(self._volts, -backwards_v, middle_v)
        self._offsets = self._measure_offsets(states, middle_v)

    def rows(self) -> Iterator[ChannelRow]:
        for name, table in self._rig.inputs.items():
            row = self._rig.rows[name]
            accuracy_v = self._spec(ACCURACY_V, name)
            yield ChannelRow(
                name,
                table.input,
                float(self._volts[row]),
                float(self._noise_v[row]),
                self.block.means[row],
                table.units,
                self.block.fault(row).reason,
                self._beyond_doubt(row, self._offsets, _MOST_OFFSET * accuracy_v),
                self._beyond_doubt(row, self._ghosts, _MOST_GHOST * accuracy_v),
            )

    def findings(self) -> Iterator[Finding]:
        names_of: dict[tuple[Result, str], list[str]] = {}
        for row in self.rows():
            found = self._signal(row)
            if all(each.result != "failed" for each in found):
                found += self._quality(row)
            for finding in found:
                names_of.setdefault((finding.result, finding.text), []).append(finding.subject)
        for (result, text), names in names_of.items():
            yield Finding(", ".join(names), result, text)
        if not names_of:
            yield Finding("channels", "ok", "All read, with no undue noise, offset or ghosting")

    def _beyond_doubt(self, row: int, estimate: _Estimate, limit_v: float) -> float:
        """NaN for a broken channel, and where a changing signal could be all that was seen."""
        is_broken = self.block.fault(row) not in (Validity.OK, Validity.OFF_CURVE)
        volts = estimate.volts[row]
        is_unclear = limit_v < abs(volts) < limit_v + estimate.doubt_v[row]
        return math.nan if is_broken or is_unclear else float(volts)

    def _listen(self, *, backwards: bool = False) -> Recording:
        self._before_each()
        return listen(self._rig, self._instruments, _LISTEN_S, backwards=backwards)

    def _measure_offsets(self, states: States, before_v: Floats) -> _Estimate:
        rig, offsets_v = self._rig, np.full(len(before_v), math.nan)
        doubts_v = np.zeros(len(before_v))
        heaters = [rig.rows[name] for name in rig.file.heater]
        offsets_v[heaters] = before_v[heaters]
        thermometers = rig.file.thermometer
        with_diodes = {
            t.source for name, t in thermometers.items() if rig.curves[name].unit != "ohm"
        }
        currents_a = {
            name: state.current_a
            for name, state in states.items()
            if state and not state.at_compliance and name not in with_diodes
            if not self._instruments.sources[name].is_manual
        }
        if currents_a:
            self._set({name: -current_a for name, current_a in currents_a.items()})
            reversed_v = self._listen().means_v
            self._set(currents_a)
            twice = _between(before_v, reversed_v, self._listen().means_v)
            for name, thermometer in thermometers.items():
                row = rig.rows[name]
                if thermometer.source in currents_a:
                    offsets_v[row], doubts_v[row] = twice.volts[row] / 2, twice.doubt_v[row] / 2
        return _Estimate(offsets_v, doubts_v)

    def _set(self, currents_a: dict[str, float]) -> None:
        clock = self._instruments.clock
        for name, current_a in currents_a.items():
            source, deadline_s = self._instruments.sources[name], clock.now_s() + _SOURCE_TURNS_S
            source.operate(current_a)
            while not math.isclose((source.state() or SourceState(0)).current_a, current_a):
                if clock.now_s() > deadline_s:
                    raise InstrumentError(
                        f"{name} would not go to {current_a:g} A: see its display"
                    )
                clock.sleep(_LOOK_EVERY_S)

    def _signal(self, row: ChannelRow) -> list[Finding]:
        file, name = self._rig.file, row.name
        fault, least_v = self.block.fault(self._rig.rows[name]), 3 * self._spec(ACCURACY_V, name)
        if name in file.thermometer and fault == Validity.OFF_CURVE and row.volts < -least_v:
            text = "Reads backwards. Swap its + and - wires, or see that its source is not reversed"
            return [Finding(name, "failed", text)]
        if (
            name in file.pressure
            and row.volts < file.pressure[name].vacuum_v - least_v
            and fault in (Validity.OK, Validity.OFF_CURVE)
        ):
            text = "Reads below vacuum. Check its polarity, its excitation and reference_v"
            return [Finding(name, "failed", text)]
        if fault:
            text = f"{fault.reason.capitalize()}. {_ADVICE[fault]}"
            return [Finding(name, "warning" if fault == Validity.OFF_CURVE else "failed", text)]
        if name in file.heater and abs(row.volts) > max(file.limits.heater_tolerance_v, least_v):
            text = "Has volts across it while told 0 V. Switch its supply off, and check its input"
            return [Finding(name, "failed", text)]
        return []

    def _quality(self, row: ChannelRow) -> Iterator[Finding]:
        name, accuracy_v = row.name, self._spec(ACCURACY_V, row.name)
        if row.noise_v > _MOST_NOISE * self._spec(NOISE_RMS_V, name):
            text = "Noisy. Twist and shield its pair, and look for a ground loop"
            yield Finding(name, "warning", text)
        if abs(row.offset_v) > _MOST_OFFSET * accuracy_v:
            text = "Has a large offset. Look for a warm joint, and self-calibrate the DAQ in NI MAX"
            yield Finding(name, "warning", text)
        if abs(row.ghost_v) > _MOST_GHOST * accuracy_v:
            text = (
                "Ghosting: it depends on the channel scanned before it. Shorten its cable, lower "
                "sample_rate_hz, or use scan_order to put it after a channel of like volts"
            )
            yield Finding(name, "warning", text)

    def _spec(self, by_range: dict[float, float], name: str) -> float:
        range_v = self._rig.inputs[name].range_v
        return float(np.interp(range_v, list(by_range), list(by_range.values())))


def _converted(rig: Rig, recording: Recording, states: States) -> Block:
    ranges_v = np.array([[each.range_v] for each in rig.inputs.values()])
    clipped = np.abs(recording.groups_v).max(axis=2) > ranges_v
    converter, raw = Converter(rig), RawBlock(0, recording.groups_v.mean(axis=2), clipped)
    converter.convert(raw, states)  # a frozen signal shows only from the second block
    return converter.convert(raw, states)
