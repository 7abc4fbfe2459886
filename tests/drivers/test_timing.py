"""Sines of the asked frequency, and clocks that drift."""

import numpy as np
import pytest

from drivers import AnalogInput, Waveform
from drivers.drift import DriftCorrected
from drivers.ni.sines import SineBuffer


def played_hz(rate_hz, volts):
    """As the device would: its rate is 20 MHz over the nearest whole number."""
    cycles = np.argmax(np.abs(np.fft.rfft(volts - volts.mean())))
    return cycles * 20e6 / round(20e6 / rate_hz) / len(volts)


@pytest.mark.parametrize("frequency_hz", [1e-4, 0.1, 0.147, 1 / 3, 0.7, 1.2, np.pi, 4.0, 23.7])
def test_a_sine_is_within_a_tenth_of_a_ppm(frequency_hz):
    buffer = SineBuffer([Waveform(2.0, 0.5, frequency_hz)])
    rate_hz, (volts,) = buffer.rate_hz, buffer.volts([0.0])
    assert played_hz(rate_hz, volts) == pytest.approx(frequency_hz, rel=1e-7)
    assert (volts.mean(), volts.std()) == pytest.approx((2.0, 0.5 / 2**0.5))


@pytest.mark.parametrize("frequencies_hz", [(0.1, 4.0), (0.147, 0.1), (1.2, 0.7)])
def test_two_sines_share_one_clock(frequencies_hz):
    buffer = SineBuffer([Waveform(2.0, 0.5, each) for each in frequencies_hz])
    rate_hz, rows = buffer.rate_hz, buffer.volts([0, 0])
    assert [played_hz(rate_hz, row) for row in rows] == pytest.approx(frequencies_hz, rel=1e-7)


class Crystal(AnalogInput):
    """Each sample is the true time at which it was taken. USB hands them over in bursts."""

    def __init__(self, wall, error_ppm, first_s):
        self._wall, self._rate_hz, self._first_s = wall, 1e4 * (1 + error_ppm * 1e-6), first_s
        self._read, self._bursts = 0, np.random.default_rng(abs(error_ppm))

    def start(self, channels, rate_hz):
        return rate_hz

    def read(self, samples):
        times_s = self._first_s + np.arange(self._read, self._read + samples) / self._rate_hz
        self._read += samples
        self._wall[0] = max(self._wall[0], times_s[-1] + 0.02)
        return times_s[None]

    def waiting(self):
        taken = int((self._wall[0] - self._first_s) * self._rate_hz)
        return max(taken - self._bursts.integers(100) - self._read, 0)

    def stop(self):
        pass


@pytest.mark.parametrize("error_ppm", [100, -100])
def test_drift_is_measured_and_taken_out(error_ppm):
    wall = [0.0]
    leader = Crystal(wall, 0, first_s=0.0)
    follower = DriftCorrected(Crystal(wall, error_ppm, first_s=-0.3), leader)
    follower.start([], 1e4)
    apart_s = [np.abs(leader.read(5000) - follower.read(5000)).max() for _ in range(2400)]
    assert max(apart_s) < 0.01  # left alone, they would be 0.12 s further apart by now
    assert follower.drift_ppm == pytest.approx(error_ppm, abs=1)
