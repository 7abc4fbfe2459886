"""The one place that chooses between real and simulated instruments.

The vendors' libraries are slow to load, so each is imported only when a rig needs it.
"""

from rigctl.hardware.opener import Opener
from rigctl.hardware.real_or_simulated import open_instruments, opener_for
from rigctl.hardware.simulated import build_world, process_faults, stand_ins
from rigctl.hardware.zeroing import EmergencyOff

__all__ = [
    "EmergencyOff",
    "Opener",
    "build_world",
    "open_instruments",
    "opener_for",
    "process_faults",
    "stand_ins",
]
