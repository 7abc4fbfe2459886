"""The engine's states: what each accepts, and where each may go."""

import time
from collections import deque
from dataclasses import replace
from typing import NamedTuple

from rigctl.protocol.replies import Counts, State


class Row(NamedTuple):
    """The rules of one state. Every state also accepts `off`, `stop` and `ack`."""

    may_heat: bool
    accepts: str
    """`set` stands for all that is done by hand or by a script: powers, loops and single steps."""
    goes_to: str


# While a DAQ is lost the outputs are at zero, and clients see `reconnecting`. The state is kept.
STATE_TABLE: dict[State, Row] = {
    "idle": Row(False, "note set queue retry", "manual running paused tripped stopped"),
    "manual": Row(True, "note set queue retry", "idle running paused tripped stopped"),
    "running": Row(True, "note queue pause skip", "idle manual paused prompt tripped stopped"),
    "paused": Row(
        True, "note queue pause skip continue", "idle manual running prompt tripped stopped"
    ),
    "prompt": Row(True, "note queue pause skip continue", "idle running paused tripped stopped"),
    "tripped": Row(False, "note retry", "idle stopped"),
    "stopped": Row(False, "", ""),
}


class StateMachine:
    """The present state, and the counts by which a command is known to be out of date."""

    def __init__(self) -> None:
        self.state: State = "idle"
        self.counts = Counts()
        self._history = deque([(time.time(), self.counts)], maxlen=1000)

    def accepts(self, action: str) -> bool:
        return action in STATE_TABLE[self.state].accepts.split()

    def move_to(self, state: State) -> None:
        """An illegal move is a bug. It ends the engine, which leaves the heaters off."""
        if state != self.state and state not in STATE_TABLE[self.state].goes_to.split():
            raise AssertionError(f"the engine cannot go from {self.state} to {state}")
        self.state = state

    def count(self, **counts: int) -> None:
        self.counts = replace(self.counts, **counts)
        self._history.append((time.time(), self.counts))

    def counts_at(self, wall_time_s: float) -> Counts:
        """What someone could have known who typed a command at that time. Safe from any thread."""
        history = reversed(self._history.copy())
        return next((counts for at_s, counts in history if at_s <= wall_time_s), Counts())
