"""A lab's own DAQ, with only the methods that it must have, and with all of them."""

import pytest

from drivers import AnalogInput, AnalogOutput, Daq, InstrumentError, Waveform
from drivers.guarded import GuardedDaq
from drivers.together import write_together
from drivers.waveform import OFF

SINE = Waveform(2.0, 0.5, 2.0)


class Plain(Daq, AnalogInput, AnalogOutput):
    """A DAQ that notes what it is told."""

    def __init__(self, calls):
        self.input = self.output = self
        self.calls = calls

    def start(self, channels, rate_hz):
        return rate_hz

    def apply(self, waveforms):
        self.calls.append(dict(waveforms))

    read = stop = close = None


class Broken(Plain):
    """A DAQ that raises errors of its own."""

    def apply(self, *_):
        raise OSError("no cable")

    start_alone = failure = apply


def test_the_optional_methods_have_harmless_defaults():
    calls = []
    first, second = (GuardedDaq(name, lambda: Plain(calls)) for name in "ab")
    assert (first.start_alone([], 100.0), first.failure()) == (100.0, None)
    with write_together([first, second]):
        first.write("x", SINE)
        second.write("y", SINE)
        second.write("z", OFF)
    assert calls == [{"z": OFF}, {"x": SINE}, {"y": SINE}]


def test_its_own_errors_are_passed_on_as_the_engine_expects_them():
    calls = []
    broken, plain = GuardedDaq("a", lambda: Broken(calls)), GuardedDaq("b", lambda: Plain(calls))
    assert "no cable" in broken.failure()
    with pytest.raises(InstrumentError, match="no cable"):
        broken.start_alone([], 100.0)
    with pytest.raises(InstrumentError, match="no cable"), write_together([broken, plain]):
        broken.write("x", OFF)
        plain.write("y", OFF)
    assert calls == [{"y": OFF}]
