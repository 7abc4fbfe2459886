"""The time of the stand-ins, which passes only while one of them is waited for."""

import math
import time
from collections.abc import Callable

from sim_hw.plants.plant import LONGEST_ADVANCE, RATE_HZ, Floats
from sim_hw.world import World

_SLOW_COMMIT_S = 0.3


class SharedClock:
    """The one clock of a world's stand-ins. It moves the world on, and hands out the samples."""

    def __init__(self, world: World, speed: float = math.inf) -> None:
        self.world = world
        self.samplers: dict[str, Callable[[Floats], None]] = {}
        """For each DAQ, what takes the true volts of all probes as time passes."""
        self.leading: set[str] = set()
        """The DAQs whose own sample clock is running."""
        self.watchers: list[Callable[[], None]] = []
        """Called as time passes with a fault in force."""
        self._speed = speed
        self._due_s: float | None = None

    def now_s(self) -> float:
        return self.world.time_s

    def sleep(self, duration_s: float) -> None:
        until = self.world.samples + math.ceil(duration_s * RATE_HZ)
        while self.world.samples < until:
            self.notice_faults()
            self.pass_some(until - self.world.samples)

    def notice_faults(self) -> None:
        self.world.suffer_faults()
        self._tell_watchers()

    def pass_some(self, samples: int) -> None:
        """Let these samples pass, or as many as may before the faults are looked at again."""
        samples = min(samples, LONGEST_ADVANCE)
        if self._speed != math.inf:
            self._wait(samples / RATE_HZ / self._speed)
        true_v = self.world.advance(samples)
        self._tell_watchers()  # of a fault that came meanwhile
        for sampler in self.samplers.values():
            sampler(true_v)

    def suffers(self, kind: str, daq: str) -> bool:
        """Say whether a fault is still in force. A new one is met only when time is to pass."""
        if (kind, daq) in self.world.faults.active:
            self.notice_faults()
        return (kind, daq) in self.world.faults.active

    def wait_for_commit(self, daq: str) -> None:
        """Take the time that a new task needs, which is none on a healthy stand-in."""
        if self.suffers("slow", daq):
            self.sleep(_SLOW_COMMIT_S)

    def _tell_watchers(self) -> None:
        if self.world.faults.active:
            for watcher in self.watchers:
                watcher()

    def _wait(self, duration_s: float) -> None:
        now_s = time.monotonic()
        # After a hold-up, catch up on a second at most.
        self._due_s = max(self._due_s or now_s, now_s - 1) + duration_s
        if self._due_s > now_s:
            time.sleep(self._due_s - now_s)
