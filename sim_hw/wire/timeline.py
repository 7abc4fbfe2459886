"""The world's time, shared between the threads that serve it, and its recent past."""

import math
import threading
import time
from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from sim_hw.plants.plant import LONGEST_ADVANCE, RATE_HZ, Floats
from sim_hw.world import World

HISTORY_S = 620.0
_HISTORY_SAMPLES = round(HISTORY_S * RATE_HZ)


class Timeline:
    """The clock of the simulated instruments, and the volts of the last ten minutes.

    Time starts with the first sample, so that a fault comes when it does under `--sim`.
    Up to speed 1 it then follows the wall clock. Above, it hurries only while a client waits, so a
    processor that cannot keep up loses no data. At infinite speed it passes at no other time.
    """

    def __init__(self, world: World, speed: float) -> None:
        self.world = world
        self.speed = speed
        self.lock = threading.Condition()
        """Held by whoever touches the world or an instrument."""
        self.watchers: list[Callable[[], None]] = []
        """Called when the faults in force may have changed."""
        self._idle_speed = 0.0 if speed == math.inf else min(speed, 1.0)
        self._anchor: tuple[float, int] | None = None
        self._due_s = 0.0
        self._history_v = np.zeros((len(world.wiring.probes), _HISTORY_SAMPLES))
        world.suffer_faults()

    @property
    def now_s(self) -> float:
        return self.world.time_s

    @property
    def has_begun(self) -> bool:
        return self._anchor is not None

    def suffers(self, kind: str, target: str) -> bool:
        return (kind, target) in self.world.faults.active

    def begin(self) -> None:
        self._anchor = self._anchor or (time.monotonic(), self.world.samples)

    def catch_up(self) -> None:
        if self._anchor:
            wall_s, samples = self._anchor
            self._advance(samples + int((time.monotonic() - wall_s) * self._idle_speed * RATE_HZ))

    def sleep(self, duration_s: float) -> None:
        until_s = self.now_s + duration_s
        while self.now_s < until_s - 1e-9:
            self.pass_towards(until_s)

    def pass_towards(self, time_s: float) -> None:
        """Let some of the time until then pass. The lock is given up meanwhile."""
        self.begin()
        wanted = max(math.ceil(time_s * RATE_HZ - 1e-6) - self.world.samples, 1)
        samples = min(wanted, LONGEST_ADVANCE)
        wall_s, target = samples / RATE_HZ / self.speed, self.world.samples + samples
        if self.speed <= 1:
            self.lock.wait(max(wall_s - 1 / RATE_HZ / self.speed, 0.005))
            self.catch_up()
            return
        now_s = time.monotonic()
        self._due_s = max(self._due_s or now_s, now_s - 1) + wall_s
        self.lock.wait(max(self._due_s - now_s, 0))
        self._advance(target)
        self._anchor = time.monotonic(), self.world.samples

    def volts(self, rows: NDArray[np.intp], times_s: Floats) -> Floats:
        """What was on these probes' wires."""
        columns = (times_s * RATE_HZ + 1e-6).astype(np.intp)
        stretch = np.arange(columns[0], columns[-1] + 1)
        stretch_v = self._history_v[np.ix_(rows, stretch % _HISTORY_SAMPLES)]
        volts: Floats = stretch_v.take(columns - columns[0], axis=1)
        return volts

    def notice_faults(self) -> None:
        self.world.suffer_faults()
        self._tell_watchers()

    def _tell_watchers(self) -> None:
        for watcher in self.watchers:
            watcher()

    def _advance(self, to_sample: int) -> None:
        while (first := self.world.samples) < to_sample:
            samples = min(to_sample - first, LONGEST_ADVANCE)
            columns = np.arange(first, first + samples) % _HISTORY_SAMPLES
            self._history_v[:, columns] = self.world.advance(samples)
            if self.world.faults.active:  # one that came meanwhile may be over by now
                self._tell_watchers()
            self.notice_faults()
