import numpy as np
import pytest
from scipy.signal import lfilter

from rigctl.settling.trend import trend_of

WINDOW_S, SAMPLES, DRAWS = 300, 600, 300


def one_over_f(random):
    """Sines of equal size, evenly spread in the logarithm of frequency from 10 µHz to 1 Hz."""
    hz = 10 ** random.uniform(-5, 0, (150, 1))
    angles = 2 * np.pi * hz * np.arange(SAMPLES) / 2 + random.uniform(0, 2 * np.pi, hz.shape)
    return np.sin(angles).sum(axis=0) / 75**0.5


NOISES = {
    "white": lambda random: random.standard_normal(SAMPLES),
    "lagged": lambda random: lfilter([1], [1, -0.8], random.standard_normal(2 * SAMPLES))[SAMPLES:],
    "1/f": one_over_f,
    "1/f and white": lambda random: one_over_f(random) + random.standard_normal(SAMPLES),
}


@pytest.mark.parametrize("noise", NOISES)
def test_the_uncertainty_covers_the_error_in_any_noise(noise):
    random = np.random.default_rng(1)
    trends = [trend_of(NOISES[noise](random), WINDOW_S) for _ in range(DRAWS)]
    for errors, us in np.array(
        [[(t.mean, t.u_mean), (t.drift, t.u_drift)] for t in trends]
    ).transpose(1, 2, 0):
        assert np.mean(np.abs(errors) < 2 * us) > 0.8
        assert np.median(us) < 2.5 * errors.std()


def test_an_oscillation_is_not_taken_for_noise_in_the_mean():
    time_s = np.arange(2000) / 2
    noise = 0.002 * np.random.default_rng(2).standard_normal(2000)
    trend = trend_of(4 + 0.5 * np.sin(time_s) + 0.14 * np.sin(0.09 * time_s) + noise, 1000)
    assert abs(trend.mean - 4) < 2 * trend.u_mean < 0.001


def test_the_drift_and_the_bend_of_a_parabola():
    places = np.linspace(-1, 1, 5000)
    trend = trend_of(3 + 0.2 * places + 0.05 * places**2, 100)
    assert (trend.drift, trend.bend) == pytest.approx((0.4, 0.05), rel=1e-3)


@pytest.mark.parametrize("samples", [20, 517, 600, 2000, 2100, 15_000])
def test_no_oscillation_of_many_cycles_reaches_the_mean(samples):
    places = np.arange(samples) / samples
    for cycles in range(5, min(samples // 2, 100)):
        assert abs(trend_of(np.cos(2 * np.pi * cycles * places + 1), 100).mean) < 1e-4
