import numpy as np
import pytest

from rigctl.common.readings import Block
from rigctl.measurement.sample_buffer import SampleBuffer
from rigctl.rig.rig_files import load_rig

RIG = load_rig("php-300")
T1, H7 = RIG.rows["T1"], RIG.rows["H7"]
TIMES_S = np.arange(2000) / 50


def sine(frequency_hz, amplitude):
    return amplitude * np.sin(2 * np.pi * frequency_hz * TIMES_S + 1)


def play(kelvin, heater_w=0.0):
    """Return the buffer, and the worst error of a loop and of a reading in the last 10 s."""
    values = np.ones((len(RIG.rows), len(TIMES_S)), np.float32)
    values[T1] = 4.2 + kelvin + np.random.default_rng(0).normal(0, 4e-4, len(TIMES_S))
    values[H7] += heater_w
    buffer, seen_k = SampleBuffer(RIG, 50, 25), []
    for first in range(0, len(TIMES_S), 25):
        part = values[:, first : first + 25]
        buffer.add(Block(first, part, part, None, part.mean(axis=1).tolist()))
        seen_k.append([buffer.without_ripple(T1), buffer.readings()[0]["T1"]])
    return buffer, np.abs(np.array(seen_k[-20:], dtype=float) - 4.2).max()


@pytest.mark.parametrize("ripple_hz", [1.0, 1.37, 1.7])
def test_a_ripple_at_another_frequency_and_hum_are_left_out(ripple_hz):
    _, error_k = play(sine(ripple_hz, 0.03) + sine(2 * ripple_hz, 0.005) + sine(10, 0.1))
    assert error_k < 0.0004


@pytest.mark.parametrize("bad_k", [np.nan, 0.3, -2.0])
@pytest.mark.parametrize("every", [[113], [113, 114, 115], [101, 124]])
def test_a_few_bad_samples_are_passed_over(bad_k, every):
    kelvin = sine(1.5, 0.03) + sine(10, 0.1)
    kelvin.reshape(-1, 200)[5:, every] += bad_k
    assert play(kelvin)[1] < 0.0005


def test_many_invalid_samples_give_no_value():
    kelvin = sine(1.2, 0.03)
    kelvin[::2] = np.nan
    buffer, _ = play(kelvin)
    assert np.isnan(buffer.without_ripple(T1))
    assert buffer.readings()[0]["T1"] is None


def test_a_heaters_sine_is_not_learnt_as_the_ripple():
    buffer, _ = play(sine(1.6, 0.05), sine(1.6, 0.2))
    assert buffer.ripple.frequency_hz == 1.2


def test_a_tail_is_whole_however_long_the_run_and_ends_at_a_gap():
    buffer = SampleBuffer(load_rig("ccpl-5"), 50, 25)
    rows = len(buffer.rig.rows)

    def add(first):
        values = np.tile(np.arange(first, first + 25, dtype=np.float32), (rows, 1))
        buffer.add(Block(first, values, values, None, []))

    for first in range(0, 70_000, 25):
        add(first)
    assert (buffer.tail(0, 30_000) == np.arange(40_000, 70_000)).all()
    add(70_100)
    assert buffer.tail(0, 26) is None
