"""The abilities that the engine needs of instruments. Stand-ins and real drivers both have them."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from drivers.waveform import OFF, Waveform


class InputChannel(NamedTuple):
    """One differential input to sample."""

    name: str
    """As on the device, such as `ai0`."""
    range_v: float


class AnalogInput(ABC):
    """Differential inputs, sampled continuously on a hardware clock."""

    @abstractmethod
    def start(self, channels: Sequence[InputChannel], rate_hz: float) -> float:
        """Begin sampling in the given order, and return the rate at which samples will come."""

    def start_alone(self, channels: Sequence[InputChannel], rate_hz: float) -> float:
        """As `start`, but on the device's own clock, even if it normally follows another's."""
        return self.start(channels, rate_hz)

    @abstractmethod
    def read(self, samples: int) -> NDArray[np.float64]:
        """Wait for the next samples: volts, a row for each channel, valid until the next read."""

    def waiting(self) -> int:
        """How many samples have been taken, but not yet read."""
        return 0

    @abstractmethod
    def stop(self) -> None:
        """End sampling. Harmless when not started."""


class OutputStages(NamedTuple):
    """One change to a device's outputs, as calls to make in this order, until one raises.

    With several devices, each stage is done on all of them before the next.
    """

    switch_off: Callable[[], None] = lambda: None
    """Zero the channels that go off, as far as that can be done at once."""
    prepare: Callable[[], None] = lambda: None
    """Set the levels, and do whatever else is slow."""
    load: Callable[[], None] = lambda: None
    """Hand over the sines' samples, whose phase may depend on the time."""
    start: Callable[[], None] = lambda: None
    """Start the sines, quickly."""


class AnalogOutput(ABC):
    """Outputs that hold a level, or play a sine on the device's own clock."""

    _held_back: dict[str, Waveform] | None = None

    @abstractmethod
    def apply(self, waveforms: Mapping[str, Waveform]) -> None:
        """Change these channels, such as `ao0`, at once. The others carry on."""

    def failure(self) -> str | None:
        """Say why a sine has stopped, or return None. It is quick, and never raises.

        Applying the waveform again starts it again.
        """
        return None

    def stages(self, waveforms: Mapping[str, Waveform]) -> OutputStages:
        """`apply` in parts, for `write_together`. Override it if starting a sine is slow."""
        offs = {channel: each for channel, each in waveforms.items() if each == OFF}
        rest = {channel: each for channel, each in waveforms.items() if each != OFF}
        return OutputStages(
            switch_off=lambda: self.apply(offs) if offs else None,
            start=lambda: self.apply(rest) if rest else None,
        )

    def write(self, channel: str, waveform: Waveform) -> None:
        if self._held_back is None:
            self.apply({channel: waveform})
        else:
            self._held_back[channel] = waveform

    @contextmanager
    def together(self) -> Iterator[None]:
        """Gather writes into one change, since a device's sines share one clock."""
        waveforms: dict[str, Waveform] = {}
        self._held_back = waveforms
        try:
            yield
        finally:
            self._held_back = None
        if waveforms:
            self.apply(waveforms)


class Heartbeat(ABC):
    """A digital line for a cut-off relay that drops out when the line stops changing."""

    @abstractmethod
    def toggle(self) -> None:
        """Change the line's level."""


class Daq(ABC):
    """One acquisition device."""

    input: AnalogInput
    output: AnalogOutput
    heartbeat: Heartbeat | None = None

    @abstractmethod
    def close(self) -> None:
        """Stop sampling, leave every output at 0 V, and release the device."""


class SourceState(NamedTuple):
    """What a current source says that it is doing."""

    current_a: float
    """Negative when reversed, and zero in standby."""
    at_compliance: bool = False
    """The source cannot push its current: the thermometer loop is open."""


class CurrentSource(ABC):
    """The excitation of a loop of thermometers."""

    is_manual = False
    """True if only the operator can set or reverse it: `operate` then says what they have done."""

    @abstractmethod
    def operate(self, current_a: float) -> None:
        """Source this current. A current that the instrument lacks is refused, never rounded."""

    @abstractmethod
    def state(self) -> SourceState | None:
        """What it is doing now, or None if that is not known."""

    @abstractmethod
    def close(self) -> None:
        """Go to standby if the instrument can, and release it."""


class HeaterSupply(ABC):
    """A unipolar supply for one heater, or for several in parallel."""

    @abstractmethod
    def drive(self, waveform: Waveform) -> None:
        """Put these volts across the load. A peak above the supply's limit is refused."""

    @abstractmethod
    def off(self) -> None:
        """Stop heating, whatever state the supply is in."""

    def failure(self) -> str | None:
        """Why it may not be doing as it was last told, or None."""
        return None

    def close(self) -> None:
        """Switch off, and release the instrument."""
        self.off()
