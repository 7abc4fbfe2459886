"""A lab's own DAQ, made to raise only `InstrumentError`, which the engine recovers from."""

from collections.abc import Callable, Mapping, Sequence
from functools import partial
from typing import TypeVar

import numpy as np
from numpy.typing import NDArray

from drivers.errors import InstrumentError
from drivers.interfaces import AnalogInput, AnalogOutput, Daq, Heartbeat, InputChannel, OutputStages
from drivers.waveform import Waveform

Result = TypeVar("Result")


class GuardedDaq(Daq, AnalogInput, AnalogOutput, Heartbeat):
    """A wrapper for a lab's own DAQ, which turns any error into an `InstrumentError`."""

    def __init__(self, name: str, open_daq: Callable[[], Daq]) -> None:
        self._name = name
        self._daq = self._guard(open_daq)
        self.input = self.output = self
        self.heartbeat = self if self._daq.heartbeat else None

    def start(self, channels: Sequence[InputChannel], rate_hz: float) -> float:
        return self._guard(lambda: self._daq.input.start(channels, rate_hz))

    def start_alone(self, channels: Sequence[InputChannel], rate_hz: float) -> float:
        return self._guard(lambda: self._daq.input.start_alone(channels, rate_hz))

    def read(self, samples: int) -> NDArray[np.float64]:
        return self._guard(lambda: np.asarray(self._daq.input.read(samples), np.float64))

    def waiting(self) -> int:
        return self._guard(lambda: self._daq.input.waiting())

    def stop(self) -> None:
        self._guard(lambda: self._daq.input.stop())

    def apply(self, waveforms: Mapping[str, Waveform]) -> None:
        self._guard(lambda: self._daq.output.apply(waveforms))

    def stages(self, waveforms: Mapping[str, Waveform]) -> OutputStages:
        stages = self._guard(lambda: self._daq.output.stages(waveforms))
        return OutputStages(*(partial(self._guard, stage) for stage in stages))

    def failure(self) -> str | None:
        try:
            return self._guard(lambda: self._daq.output.failure())
        except InstrumentError as error:
            return str(error)

    def toggle(self) -> None:
        if self._daq.heartbeat:
            self._guard(self._daq.heartbeat.toggle)

    def close(self) -> None:
        self._guard(self._daq.close)

    def _guard(self, call: Callable[[], Result]) -> Result:
        try:
            return call()
        except InstrumentError:
            raise
        except Exception as error:
            raise InstrumentError(f"{self._name}: {error!r}") from error
