"""A heater supply that follows an analog programming voltage."""

from drivers.interfaces import AnalogOutput, HeaterSupply
from drivers.waveform import OFF, Waveform, require_within


class AnalogSupply(HeaterSupply):
    """A supply on a DAQ's output. It gives `gain * volts + offset_v`, and nothing below zero."""

    def __init__(
        self, output: AnalogOutput, channel: str, *, gain: float, offset_v: float, max_v: float
    ) -> None:
        self._output = output
        self._channel = channel
        self._name = f"the supply on {channel}"
        self._gain = gain
        self._offset_v = offset_v
        self._max_v = max_v

    def drive(self, waveform: Waveform) -> None:
        require_within(self._name, waveform, self._max_v)
        if waveform == OFF:
            self.off()
            return
        shifted = waveform._replace(offset_v=waveform.offset_v - self._offset_v)
        self._output.write(self._channel, shifted.scaled(1 / self._gain))

    def off(self) -> None:
        self._output.write(self._channel, OFF)
