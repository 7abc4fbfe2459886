"""Sample every channel for a while, and keep the raw conversions."""

import math
from typing import NamedTuple

import numpy as np

from drivers import InputChannel, InstrumentError
from rigctl.common.readings import RECORD_RATE_HZ, Floats
from rigctl.hardware.instruments import Instruments
from rigctl.rig.instrument_tables import split_pin
from rigctl.rig.rig import Rig
from rigctl.rig.sampling import sampling_daqs, scan_of

_READ_S = 0.5


class DaqFailedError(InstrumentError):
    """A failure that names its DAQ."""

    def __init__(self, daq: str, cause: InstrumentError) -> None:
        super().__init__(str(cause))
        self.daq = daq


class Recording(NamedTuple):
    """Some seconds of raw conversions."""

    rate_hz: float
    groups_v: Floats
    """By channel in the rig's order, then by recorded sample, then by conversion."""

    @property
    def means_v(self) -> Floats:
        """Tapered, so that the cooler's ripple drops out."""
        weights = np.hanning(self.groups_v.shape[1] + 2)[1:-1]
        means_v: Floats = self.groups_v.mean(axis=2) @ (weights / weights.sum())
        return means_v

    @property
    def noise_v(self) -> Floats:
        """What is left about a line through each 20 ms: hum stays in, and the ripple does not."""
        points = self.groups_v.shape[2]
        if points < 4:
            return np.full(len(self.groups_v), math.nan)
        ramp = np.arange(points) - (points - 1) / 2
        about_line_v2 = (
            self.groups_v.var(axis=2) - (self.groups_v @ ramp) ** 2 / (ramp @ ramp) / points
        )
        noise_v: Floats = np.sqrt(about_line_v2.mean(axis=1).clip(0) * points / (points - 2))
        return noise_v


def listen(
    rig: Rig, instruments: Instruments, duration_s: float, *, backwards: bool = False
) -> Recording:
    """Whatever was just changed has half a second to settle first."""
    scans = {daq: scan_of(rig, daq)[:: -1 if backwards else 1] for daq in sampling_daqs(rig)}
    inputs = {daq: instruments.daqs[daq].input for daq in scans}
    daq, reads = "", []
    try:
        for daq in reversed(scans):
            tables = [rig.inputs[name] for name in scans[daq]]
            channels = [InputChannel(split_pin(each.input)[1], each.range_v) for each in tables]
            rate_hz = inputs[daq].start(channels, rig.file.acquisition.sample_rate_hz)
        factor = round(rate_hz / RECORD_RATE_HZ)
        for _ in range(1 + math.ceil(duration_s / _READ_S)):
            reads.append(np.empty((len(rig.inputs), round(_READ_S * RECORD_RATE_HZ) * factor)))
            for daq, names in scans.items():
                reads[-1][[rig.rows[name] for name in names]] = inputs[daq].read(reads[-1].shape[1])
    except InstrumentError as error:
        raise DaqFailedError(daq, error) from error
    finally:
        for each in inputs.values():
            each.stop()
    return Recording(rate_hz, np.hstack(reads[1:]).reshape(len(rig.inputs), -1, factor))
