"""A DAQ's inputs under `--sim`: its sample clock, its buffer, and the ways in which they fail."""

import math
from collections import deque
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from drivers import AnalogInput, InputChannel, InstrumentError
from drivers.ni.models import FOLLOWER_GRACE_S, GRACE_S
from sim_hw.converter import Converter
from sim_hw.plants.plant import RATE_HZ, Floats
from sim_hw.stand_ins.shared_clock import SharedClock

_ENDING_FAULTS = {"unplug": "is unplugged", "overrun": "overran its buffer"}
_LOSES_ONE_EDGE_IN = 5


class Clocking(NamedTuple):
    """How a DAQ is clocked and buffered."""

    leader: str
    """The DAQ that leads the rig's clock. It may be this one."""
    is_wired: bool
    """False if it has no wire to the leader, and so samples on its own clock."""
    buffer_s: float


class StandInInput(AnalogInput):
    """A DAQ's inputs. They give 50 Hz samples, already averaged, with the noise left after that."""

    def __init__(
        self, clock: SharedClock, daq: str, seed: int, offset_ppm: float, clocking: Clocking
    ) -> None:
        self._clock = clock
        self._world = clock.world
        self._daq = daq
        self._seed = seed
        self._offset_ppm = offset_ppm
        self._clocking = clocking
        self._buffer: deque[Floats] = deque()
        self._room = round(clocking.buffer_s * RATE_HZ)
        self._leader = ""
        self.stop()
        clock.samplers[daq] = self._sample
        clock.watchers.append(self._notice_faults)

    def start(self, channels: Sequence[InputChannel], rate_hz: float) -> float:
        leader, is_wired, _ = self._clocking
        if leader == self._daq:
            return self.start_alone(channels, rate_hz)
        return self._start(channels, rate_hz, leader if is_wired else "", FOLLOWER_GRACE_S)

    def start_alone(self, channels: Sequence[InputChannel], rate_hz: float) -> float:
        return self._start(channels, rate_hz, "", GRACE_S)

    def read(self, samples: int) -> Floats:
        if self.waiting() < samples:
            self._wait_for(samples)
        self._waiting -= samples
        true_v = self._buffer.popleft()
        if true_v.shape[1] != samples:
            true_v = self._cut_to(samples, true_v)
        return self._converter.convert(true_v.take(self._rows, axis=0))

    def waiting(self) -> int:
        if self._world.faults.active:
            self._notice_faults()
        if self._ended:
            raise InstrumentError(f"DAQ {self._daq} {self._ended}")
        return self._waiting

    def stop(self) -> None:
        self._end("is not sampling")

    def _start(
        self, channels: Sequence[InputChannel], rate_hz: float, leader: str, grace_s: float
    ) -> float:
        self.stop()
        clock, world = self._clock, self._world
        if clock.suffers("unplug", self._daq):
            raise InstrumentError(f"DAQ {self._daq} is unplugged")
        clock.wait_for_commit(self._daq)
        if world.faults.active:
            clock.notice_faults()  # one that is over must not end the new task
        self._converter = Converter(
            world,
            self._daq,
            channels,
            seed=self._seed,
            offset_ppm=self._offset_ppm,
            averaged=rate_hz / RATE_HZ,
        )
        self._rows = np.array([world.rows[self._daq, channel.name] for channel in channels])
        self._leader, self._grace_samples = leader, math.ceil(grace_s * RATE_HZ)
        self._ended, self._is_sampling = "", True
        if not leader:
            clock.leading.add(self._daq)
        return RATE_HZ

    def _wait_for(self, samples: int) -> None:
        clock, world = self._clock, self._world
        deadline = world.samples + samples + self._grace_samples
        while self._waiting < samples:
            clock.notice_faults()
            lacking = samples - self.waiting()
            if world.samples >= deadline:
                hint = f": it has no clock from {self._leader}" if self._is_sampling else ""
                raise InstrumentError(f"DAQ {self._daq} gave no samples in time{hint}")
            clock.pass_some(min(lacking, deadline - world.samples))

    def _sample(self, true_v: Floats) -> None:
        if not self._is_sampling:
            return
        if leader := self._leader:
            if leader not in self._clock.leading:
                return
            active = self._world.faults.active
            if active and (("edges", self._daq) in active or ("edges", leader) in active):
                numbers = np.arange(self._world.samples - true_v.shape[1], self._world.samples)
                true_v = true_v[:, numbers % _LOSES_ONE_EDGE_IN != 0]
        self._buffer.append(true_v)
        self._waiting += true_v.shape[1]
        if self._waiting > self._room:
            self._end(_ENDING_FAULTS["overrun"])

    def _cut_to(self, samples: int, first_v: Floats) -> Floats:
        pieces_v, count = [first_v], first_v.shape[1]
        while count < samples:
            pieces_v.append(self._buffer.popleft())
            count += pieces_v[-1].shape[1]
        true_v = np.hstack(pieces_v)
        if count > samples:
            self._buffer.appendleft(true_v[:, samples:])
        return true_v[:, :samples]

    def _notice_faults(self) -> None:
        active = self._world.faults.active
        for kind, cause in _ENDING_FAULTS.items():
            if (kind, self._daq) in active and not self._ended:
                self._end(cause)
        if ("timeout", self._daq) in active:
            self._stall()

    def _stall(self) -> None:
        """Only a new start brings the samples back, here and after `_end`."""
        self._is_sampling = False
        self._clock.leading.discard(self._daq)

    def _end(self, cause: str) -> None:
        self._stall()
        self._ended = cause
        self._buffer.clear()
        self._waiting = 0
