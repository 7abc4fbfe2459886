import numpy as np
import pytest
from scipy import signal

from rigctl import analyze
from rigctl.analysis.listings import step_listing
from rigctl.analysis.run_analysis import analyse_run
from tests.rigctl.analysis.made_up import STEP_S, loaded, ramp

TIME_S = np.arange(50 * STEP_S) / 50
WHOLE = [{"steady_from_s": 0.01}]


def noise(seed=0):
    return np.random.default_rng(seed).standard_normal(len(TIME_S))


def sine(hz):
    return np.sin(2 * np.pi * hz * TIME_S)


def resonance(seed):
    swings = signal.lfilter(*signal.iirpeak(0.3, 3, 50), noise(seed))
    return swings / swings.std()


def row_for(made_up, swings_k, ripple_hz=1.2):
    ripple_k = 0.03 * sine(ripple_hz)
    step = loaded(
        T1=4 + ripple_k + 0.02 * swings_k + 1e-3 * noise(100),
        T10=5 + ripple_k / 2 + swings_k + 1e-3 * noise(101),
    )
    return analyze(made_up(step, rate_hz=50, rows=WHOLE))[0]


@pytest.mark.parametrize(
    ("swings_k", "regime"),
    [
        (0 * TIME_S, "steady"),
        (0.3 * sine(0.147) + 0.1 * sine(0.294), "periodic"),
        (0.2 * resonance(0), "irregular"),
        (
            0.03 * resonance(0) + np.where(TIME_S % 70 > 50, (TIME_S % 70 - 50) / 20, 0),
            "stop-overs",
        ),
    ],
)
def test_the_regime(made_up, swings_k, regime):
    assert row_for(made_up, swings_k)["regime"] == regime


@pytest.mark.parametrize("seed", range(5))
def test_a_broad_oscillation_is_found(made_up, seed):
    row = row_for(made_up, 0.2 * resonance(seed))
    assert (row["band_hz"], row["oscillation_hz"]) == pytest.approx((0.3, 0.3), rel=0.12)
    assert row["band_width_hz"] == pytest.approx(0.1, rel=0.6)
    assert row["band_rms_k"] == pytest.approx(0.2, rel=0.25)


@pytest.mark.parametrize("ripple_hz", [1.0, 1.43, 1.7])
def test_a_cooler_at_another_frequency_is_not_the_pipe(made_up, ripple_hz):
    row = row_for(made_up, 0 * TIME_S, ripple_hz)
    assert (row["oscillation_hz"], row["regime"]) == (None, "steady")


def test_a_pipe_near_the_coolers_frequency_is_not_the_cooler(made_up):
    row = row_for(made_up, 2 * sine(1.5), ripple_hz=1.0)
    assert row["oscillation_hz"] == pytest.approx(1.5, abs=0.01)


def test_a_section_beyond_its_peak_has_dried_out(made_up):
    rows = analyze(made_up(*ramp([0.25, 0.4, 0.36, 0.2], [0.1, 0.2, 0.3, 0.4])))[::3]
    assert [row["regime"] for row in rows] == ["steady"] * 3 + ["dried-out"]


def test_a_short_step_says_what_it_cannot_show(made_up):
    run = made_up(loaded())
    assert analyze(run)[0]["slowest_hz"] == pytest.approx(0.08)
    assert any("below 0.08 Hz" in note for note in step_listing(analyse_run(run)).notes)


@pytest.mark.parametrize("hz", [1.15, 1.25, 1.3, 2.35])
def test_a_line_beside_the_coolers_keeps_its_size(made_up, hz):
    ripple_k = 0.03 * np.sin(2 * np.pi * 1.2 * TIME_S)
    step = loaded(T1=4 + ripple_k + 1e-3 * noise(), T10=6 + 0.3 * sine(hz) + 1e-3 * noise(1))
    row = analyze(made_up(step, rate_hz=50))[0]
    assert row["regime"] == "periodic"
    assert (row["oscillation_hz"], row["oscillation_amplitude_k"]) == pytest.approx(
        (hz, 0.3), rel=0.02
    )


def test_an_oscillation_that_a_slow_log_aliases_is_not_steady(made_up):
    assert analyze(made_up(loaded(T10=6 + 0.3 * noise()[:STEP_S])))[0]["regime"] == "irregular"
