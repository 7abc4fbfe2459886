"""The Lake Shore 120 current source. It has a knob, a reversing switch and no interface."""

import math

from drivers.errors import InstrumentError
from drivers.interfaces import CurrentSource, SourceState


class LakeShore120(CurrentSource):
    """A Lake Shore 120, known only by the current that the operator has declared."""

    is_manual = True

    def __init__(self, declared_a: float) -> None:
        self._current_a = declared_a

    def operate(self, current_a: float) -> None:
        if not math.isclose(abs(current_a), abs(self._current_a)):
            raise InstrumentError(
                f"the Lake Shore 120 is declared to give {abs(self._current_a):g} A, and only its "
                f"knob can make that {abs(current_a):g} A"
            )
        self._current_a = current_a

    def state(self) -> SourceState:
        return SourceState(self._current_a)

    def close(self) -> None:
        """It stays on."""
