"""What each model has."""

from typing import NamedTuple

TIMEBASE_HZ = 20e6
MOST_SAMPLES_PER_S = 250e3
NOISE_RMS_V = {0.2: 12e-6, 1.0: 26e-6, 5.0: 118e-6, 10.0: 229e-6}
"""For each input range."""
ACCURACY_V = {0.2: 88e-6, 1.0: 310e-6, 5.0: 1410e-6, 10.0: 2690e-6}
ACCURACY_SHARE = max(accuracy_v / range_v for range_v, accuracy_v in ACCURACY_V.items())
"""Of the range, at the worst. A signal below this could be no signal."""
GAIN_ERROR = {0.2: 192e-6, 1.0: 152e-6, 5.0: 142e-6, 10.0: 132e-6}
"""The part of the accuracy that is a share of the reading. Like the accuracy, it is a limit."""
SCATTER_V = {0.2: 28e-6, 1.0: 61e-6, 5.0: 275e-6, 10.0: 534e-6}
"""Of a thermometer's readings: measured at ±0.2 V, and scaled by the other ranges' noise."""
CODE_SHARE = 2 / (2**16 - 1)
"""One step of the converter, as a share of the range."""
OUTPUTS = ("ao0", "ao1")
OUTPUT_RANGE_V = 10.0
CLOCK_OUT, CLOCK_IN = "PFI4", "PFI0"
GRACE_S = 0.75
"""How much longer than its samples take a read waits for them."""
FOLLOWER_GRACE_S = 0.25
"""A follower is read after the leader, whose wait has brought its samples too."""


def listed_range_v(range_v: float) -> float:
    """The range that a DAQ uses when it is asked for this one."""
    return min((each for each in ACCURACY_V if each >= range_v), default=max(ACCURACY_V))


class Model(NamedTuple):
    """The inputs and terminals of one model of DAQ."""

    product: str
    inputs: tuple[str, ...]
    """Differential channel n takes pins n and n + 8."""
    terminals_in: tuple[str, ...]
    terminals_out: tuple[str, ...]
    """In the order of the lines of port 1."""


def _named(prefix: str, *numbers: int) -> tuple[str, ...]:
    return tuple(f"{prefix}{number}" for number in numbers)


MODELS = {
    "ni-usb-6218": Model(
        "USB-6218",
        _named("ai", *range(8), *range(16, 24)),
        _named("PFI", *range(4), *range(8, 12)),
        _named("PFI", *range(4, 8), *range(12, 16)),
    ),
    "ni-usb-6211": Model(
        "USB-6211", _named("ai", *range(8)), _named("PFI", *range(4)), _named("PFI", *range(4, 8))
    ),
}
