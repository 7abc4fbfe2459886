"""Which DAQ reads which channels, in what order, and on whose clock."""

from typing import NamedTuple

from drivers.ni.models import CLOCK_IN, CLOCK_OUT
from rigctl.rig.instrument_tables import split_pin
from rigctl.rig.rig import Rig


class ClockTerminals(NamedTuple):
    """The terminals on which a DAQ sends or receives the sample clock."""

    clock_out: str = ""
    clock_in: str = ""


def channels_on(rig: Rig, daq: str) -> list[str]:
    return [name for name, each in rig.inputs.items() if split_pin(each.input)[0] == daq]


def scan_of(rig: Rig, daq: str) -> list[str]:
    return list(dict.fromkeys([*rig.file.daq[daq].scan_order, *channels_on(rig, daq)]))


def sampling_daqs(rig: Rig) -> list[str]:
    """Those that have inputs. The first leads."""
    return [name for name in rig.file.daq if channels_on(rig, name)]


def leader_of(rig: Rig) -> str:
    return sampling_daqs(rig)[0]


def clock_of(rig: Rig, daq: str) -> ClockTerminals:
    tables, daqs = rig.file.daq, sampling_daqs(rig)
    followers = [name for name in daqs[1:] if tables[name].shared_clock]
    if daq in followers:
        return ClockTerminals(clock_in=tables[daq].clock_terminal or CLOCK_IN)
    if followers and daq == daqs[0]:
        return ClockTerminals(clock_out=tables[daq].clock_terminal or CLOCK_OUT)
    return ClockTerminals()
