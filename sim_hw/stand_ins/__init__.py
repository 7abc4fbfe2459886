"""The driver interfaces, met in-process by the simulated world."""

from sim_hw.stand_ins.daq_stand_in import StandInDaq
from sim_hw.stand_ins.input_stand_in import Clocking
from sim_hw.stand_ins.output_stand_in import signal_of
from sim_hw.stand_ins.shared_clock import SharedClock
from sim_hw.stand_ins.source_stand_in import StandInCurrentSource
from sim_hw.stand_ins.supply_stand_in import StandInSupply

__all__ = [
    "Clocking",
    "SharedClock",
    "StandInCurrentSource",
    "StandInDaq",
    "StandInSupply",
    "signal_of",
]
