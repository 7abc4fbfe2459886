"""Read a block from every DAQ, and average it down to the recorded rate."""

import math
from collections.abc import Mapping
from contextlib import suppress
from functools import cache
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from drivers import AnalogInput, InputChannel, InstrumentError
from rigctl.common.clock import Clock
from rigctl.common.readings import RECORD_RATE_HZ, Floats
from rigctl.measurement.mains_filter import MainsFilter
from rigctl.rig.instrument_tables import split_pin
from rigctl.rig.rig import Rig
from rigctl.rig.sampling import leader_of, sampling_daqs, scan_of

# USB delivers samples in bursts, so a difference of counts must be large and must last.
_MOST_BEHIND_S, _BLOCKS_BEHIND = 0.1, 3


class RawBlock(NamedTuple):
    """A block of samples in volts."""

    first_sample: int
    volts: Floats
    """A row for each input. A heater's is rms, so that its square is the mean power of a sine."""
    clipped: NDArray[np.bool_] | None
    """None when nothing is."""


class Scan:
    """Some channels on one DAQ, in the order in which it scans them."""

    def __init__(self, rig: Rig, daq: str, analog_input: AnalogInput) -> None:
        names = scan_of(rig, daq)
        self.daq = daq
        self.input = analog_input
        self.channels = [
            InputChannel(split_pin(rig.inputs[name].input)[1], rig.inputs[name].range_v)
            for name in names
        ]
        self.rows = np.array([rig.rows[name] for name in names], dtype=np.intp)
        self._is_heater = np.array([[name in rig.file.heater] for name in names])
        self._has_sensors = not self._is_heater.all()
        self._ranges_v = np.array([[channel.range_v] for channel in self.channels])
        # A lab's own DAQ may not tell how many samples it holds.
        tables = rig.file.daq[daq], rig.file.daq[leader_of(rig)]
        self.counts_edges = tables[0].shared_clock and not any(each.is_own for each in tables)
        self.blocks_behind = 0
        self._factor = 1
        self._filter = MainsFilter(len(names), self._factor)

    def start(self, rate_hz: float, *, alone: bool) -> float:
        """Return the true rate of the conversions."""
        start = self.input.start_alone if alone else self.input.start
        true_rate_hz = start(self.channels, rate_hz)
        self.blocks_behind, self._factor = 0, round(true_rate_hz / RECORD_RATE_HZ)
        self._filter = MainsFilter(len(self.channels), self._factor)
        return true_rate_hz

    def read(self, samples: int) -> tuple[Floats, NDArray[np.bool_] | None]:
        """Each sample's mean without hum, or a heater's rms, and which were clipped."""
        factor = self._factor
        groups_v = self.input.read(samples * factor).reshape(len(self.channels), samples, factor)
        if factor == 1:
            volts = groups_v[:, :, 0]
            reach_v = np.abs(volts)
        else:
            with np.errstate(invalid="ignore"):  # a driver may give infinities
                means_v, squares_v2 = (
                    groups_v @ _mean_weights(factor),
                    np.vecdot(groups_v, groups_v),
                )
                # No conversion is further from the mean than the root of their summed squares.
                furthest_v = np.sqrt(np.abs(squares_v2 - factor * means_v * means_v))
                reach_v = np.abs(means_v) + furthest_v
                if self._has_sensors:
                    means_v += self._filter.corrections_v(groups_v, furthest_v / math.sqrt(factor))
            volts = np.where(self._is_heater, np.sqrt(squares_v2 / factor), means_v)
        if (reach_v <= self._ranges_v).all():
            return volts, None
        clipped = np.abs(groups_v).max(axis=2) > self._ranges_v
        return np.where(np.isfinite(volts), volts, np.nan), clipped


class Acquisition:
    """The sampling of all DAQs. It counts the samples, and so keeps the rig's time.

    A DAQ that fails is lost: its channels are NaN, and the others go on. If it led the clock,
    the read raises, and `restart` starts the others on their own clocks.
    """

    def __init__(self, rig: Rig, inputs: Mapping[str, AnalogInput], clock: Clock) -> None:
        self._asked_rate_hz = rig.file.acquisition.sample_rate_hz
        self._clock = clock
        self._scans = self._live = [Scan(rig, daq, inputs[daq]) for daq in sampling_daqs(rig)]
        self.block_samples = int(rig.file.acquisition.block_s * RECORD_RATE_HZ + 1e-9)
        self._shape = (len(rig.inputs), self.block_samples)
        self._no_volts = np.full(self._shape, np.nan)
        self._factor = 1
        self._last_read_s = self._clock.now_s()
        self.backlog_s = 0.0
        """How far the rig had already gone past the latest block when it was read."""
        self._begin_block()
        self.rate_hz = RECORD_RATE_HZ
        self.next_sample = 0
        self.lost: dict[str, str] = {}
        """The DAQs that are not sampling, and why."""

    @property
    def time_s(self) -> float:
        return self.next_sample / self.rate_hz

    @property
    def block_s(self) -> float:
        return self.block_samples / self.rate_hz

    @property
    def silent_s(self) -> float:
        """From the end of the latest block until now."""
        return self._clock.now_s() - self._last_read_s + self.backlog_s

    def start(self) -> None:
        self._live = [scan for scan in self._scans if scan.daq not in self.lost]
        if not self._live:
            raise InstrumentError("; ".join(self.lost.values()))
        has_leader = self._live[0] is self._scans[0]
        # The first DAQ leads a shared clock, so its followers must be waiting for it.
        for scan in reversed(self._live):
            try:
                true_rate_hz = scan.start(self._asked_rate_hz, alone=not has_leader)
            except InstrumentError as error:
                self.lost[scan.daq] = str(error)
                raise
        self._factor = round(true_rate_hz / RECORD_RATE_HZ)
        self.rate_hz = true_rate_hz / self._factor
        self._last_read_s, self.backlog_s = self._clock.now_s(), 0.0
        self._begin_block()

    def restart(self) -> None:
        """Start again all that are not lost. The count jumps over the time without samples."""
        for scan in self._scans:
            with suppress(InstrumentError):
                scan.input.stop()
        ended_s = self._last_read_s - self.backlog_s
        self.start()
        self.next_sample += max(round((self._last_read_s - ended_s) * self.rate_hz), 1)

    def probe(self, daq: str) -> bool:
        """Say whether a lost DAQ samples again. It then rejoins the others at the next restart."""
        scan = next(each for each in self._scans if each.daq == daq)
        try:
            try:
                scan.start(self._asked_rate_hz, alone=True)
                scan.read(1)
            finally:
                scan.input.stop()
        except InstrumentError:
            return False
        del self.lost[daq]
        return True

    def read_ahead(self) -> Floats:
        """Read the next block as far as a sample that is taken from now on, and return that one."""
        due = math.ceil(self.silent_s * self.rate_hz - 1e-6)
        self._read_until(min(max(due, self.samples_ahead) + 1, self.block_samples))
        return self._volts[:, self.samples_ahead - 1]

    def read(self) -> RawBlock:
        if self.samples_ahead < self.block_samples:
            self._read_until(self.block_samples)
        self._compare_totals()
        self._last_read_s = self._clock.now_s()
        block = RawBlock(self.next_sample, self._volts, self._clipped)
        self._begin_block()
        self.next_sample += self.block_samples
        return block

    def _begin_block(self) -> None:
        self._volts = self._no_volts.copy()
        self._clipped: NDArray[np.bool_] | None = None
        self.samples_ahead = 0
        """How many samples of the next block have been read early."""

    def _read_until(self, end: int) -> None:
        part, samples = slice(self.samples_ahead, end), end - self.samples_ahead
        for scan in self._live:
            try:
                self._volts[scan.rows, part], clipped = scan.read(samples)
            except InstrumentError as error:
                self._lose(scan, error)
                continue
            if clipped is not None and clipped.any():
                if self._clipped is None:
                    self._clipped = np.zeros(self._shape, np.bool_)
                self._clipped[scan.rows, part] = clipped
        self.samples_ahead = end

    def _compare_totals(self) -> None:
        """A follower that loses clock edges says nothing: it only has fewer samples."""
        first = self._live[0]
        for scan in self._live:
            try:
                if scan is first:
                    self.backlog_s = self._waiting_s(scan)
                elif scan.counts_edges and first is self._scans[0]:
                    behind_s = self.backlog_s and self.backlog_s - self._waiting_s(scan)
                    scan.blocks_behind = scan.blocks_behind + 1 if behind_s > _MOST_BEHIND_S else 0
                    if scan.blocks_behind >= _BLOCKS_BEHIND:
                        raise InstrumentError(
                            f"DAQ {scan.daq} misses clock edges, and is {behind_s:.2f} s out of "
                            "step: check the clock wire, and D GND beside it"
                        )
            except InstrumentError as error:
                self._lose(scan, error)

    def _waiting_s(self, scan: Scan) -> float:
        return scan.input.waiting() / self._factor / self.rate_hz

    def _lose(self, scan: Scan, error: InstrumentError) -> None:
        self.lost[scan.daq] = str(error)
        if scan is self._live[0]:  # it keeps the time
            raise error
        self._live = [each for each in self._live if each is not scan]
        with suppress(InstrumentError):
            scan.input.stop()


@cache
def _mean_weights(count: int) -> Floats:
    return np.full(count, 1 / count)
