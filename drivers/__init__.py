"""Instruments, in volts and amps only.

The names below are public: a lab's own driver subclasses them. The modules are not.
"""

from drivers.errors import InstrumentError
from drivers.interfaces import (
    AnalogInput,
    AnalogOutput,
    CurrentSource,
    Daq,
    Heartbeat,
    HeaterSupply,
    InputChannel,
    OutputStages,
    SourceState,
)
from drivers.waveform import Waveform

__all__ = [
    "AnalogInput",
    "AnalogOutput",
    "CurrentSource",
    "Daq",
    "Heartbeat",
    "HeaterSupply",
    "InputChannel",
    "InstrumentError",
    "OutputStages",
    "SourceState",
    "Waveform",
]
