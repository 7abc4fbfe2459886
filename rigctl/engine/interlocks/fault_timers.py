"""Judge a fault on evidence over time, so that one good block does not erase ten bad ones."""

from collections import deque

_FORGETS = 0.25  # a good second takes back this much of a bad one
_FORGOTTEN_S = -0.5


class Delay:
    """A timer for each of some conditions, which passes once one has held for long enough."""

    def __init__(self) -> None:
        self._timers: dict[str, tuple[float, float]] = {}
        """The evidence in seconds, and when it was last added to."""

    def __bool__(self) -> bool:
        """Whether there is evidence of any condition."""
        return bool(self._timers)

    def passed(self, key: str, holds: bool, now_s: float, delay_s: float) -> bool:
        evidence_s, then_s = self._timers.pop(key, (0.0 if holds else _FORGOTTEN_S, now_s))
        evidence_s = min(evidence_s + (now_s - then_s) * (1 if holds else -_FORGETS), delay_s)
        if evidence_s > _FORGOTTEN_S:
            self._timers[key] = evidence_s, now_s
        return holds and evidence_s >= delay_s - 1e-6


class Recurrence:
    """The latest times at which something happened, to tell a flicker from one failure."""

    def __init__(self, times: int, within_s: float) -> None:
        self._times_s: deque[float] = deque(maxlen=times)
        self.within_s = within_s

    def add(self, now_s: float) -> bool:
        """Say whether it has now happened too often."""
        self._times_s.append(now_s)
        is_full = len(self._times_s) == self._times_s.maxlen
        return is_full and now_s - self._times_s[0] <= self.within_s

    def quiet_for_s(self, now_s: float) -> float:
        return now_s - self._times_s[-1]
