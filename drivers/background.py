"""Sources and supplies whose calls never block, however slow the instrument behind them."""

from collections.abc import Callable

from drivers.errors import InstrumentError
from drivers.interfaces import CurrentSource, HeaterSupply, SourceState
from drivers.waveform import OFF, Waveform, require_within
from drivers.worker import Pace, Worker


class BackgroundSource(CurrentSource):
    """A source on a thread. `state` is the latest read-back, so it shows only what flows."""

    def __init__(self, name: str, open_source: Callable[[], CurrentSource], pace: Pace) -> None:
        self._worker: Worker[CurrentSource, float, SourceState | None] = Worker(
            name, open_source, lambda it, amps: it.operate(amps), lambda it: it.state(), pace
        )

    def operate(self, current_a: float) -> None:
        self._worker.ask(current_a)

    def state(self) -> SourceState | None:
        return None if self._worker.silence() else self._worker.reading

    def close(self) -> None:
        self._worker.close()


class BackgroundSupply(HeaterSupply):
    """A supply on a thread. `off` replaces what is not yet sent, and is sent until confirmed."""

    def __init__(
        self,
        name: str,
        open_supply: Callable[[], HeaterSupply],
        pace: Pace,
        *,
        max_v: float,
        plays_sines: bool,
    ) -> None:
        self._name = name
        self._max_v = max_v
        self._plays_sines = plays_sines
        self._worker: Worker[HeaterSupply, Waveform, str | None] = Worker(
            name, open_supply, _obey, lambda it: it.failure(), pace
        )

    def drive(self, waveform: Waveform) -> None:
        require_within(self._name, waveform, self._max_v, sines=self._plays_sines)
        self._worker.ask(waveform)

    def off(self) -> None:
        self._worker.ask(OFF)
        if not self.is_off and (silence := self._worker.silence()):
            raise InstrumentError(silence)

    def failure(self) -> str | None:
        failure = self._worker.silence() or self._worker.reading
        return None if self.is_off else failure

    def close(self) -> None:
        self._worker.close()

    @property
    def is_off(self) -> bool:
        return self._worker.request == self._worker.met == OFF


def _obey(supply: HeaterSupply, waveform: Waveform) -> None:
    supply.off() if waveform == OFF else supply.drive(waveform)
