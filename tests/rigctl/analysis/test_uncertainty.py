import math

import numpy as np
import pytest
from scipy.signal import lfilter

from rigctl.analysis.averaging import Averager
from rigctl.analysis.estimate import Estimate
from rigctl.analysis.sections import section_results
from rigctl.rig.rig_files import load_rig
from tests.rigctl.analysis.made_up import STEP_S, loaded
from tests.support import edited_rig


def wandering(random, shape, memory):
    """Noise of unit variance, each sample of which keeps `memory` of the one before."""
    white = random.standard_normal((*shape[:-1], shape[-1] + 500))
    return lfilter([math.sqrt(1 - memory**2)], [1, -memory], white)[..., 500:]


@pytest.mark.parametrize("memory", [0.0, 0.97])
def test_a_mean_scatters_as_stated_however_correlated_its_samples(memory):
    averager = Averager(5000)
    means = list(map(averager.mean, wandering(np.random.default_rng(1), (400, 5000), memory)))
    stated = math.sqrt(np.mean([mean.u**2 for mean in means]))
    assert np.std([mean.value for mean in means]) == pytest.approx(stated, rel=0.12)


def test_what_two_signals_do_together_cancels_in_their_difference():
    common = wandering(np.random.default_rng(2), (5000,), 0.97)
    averager = Averager(5000)
    hot, cold = averager.mean(common + 1), averager.mean(common)
    assert hot.u > 0.05
    assert (hot - cold).u == pytest.approx(0, abs=1e-12)


def test_a_drive_cut_in_mid_cycle_neither_shifts_the_mean_nor_counts_as_noise():
    mean = Averager(3750, samples_a_cycle=500).mean(np.sin(2 * np.pi * np.arange(3750) / 500))
    assert abs(mean.value) < 1e-3  # a plain mean gives 0.04
    assert mean.u < 1e-9


@pytest.mark.parametrize("nulled", [False, True])
def test_the_uncertainty_of_k_eff_agrees_with_monte_carlo(made_up, tmp_path, nulled):
    """Each error is drawn at its source, in volts, amps or ohms, and taken through the curves."""
    geometry = "tubes = 14\nu_length_m = 0.002\nu_inner_diameter_m = 1e-6\nu_heater_percent = 0.5"
    path = edited_rig(tmp_path, ("tubes = 14", geometry))
    rig, random, draws = load_rig(path), np.random.default_rng(3), 20_000
    samples, memory, noise_k = 50 * STEP_S, 0.95, 0.03

    def normal(u):
        return random.normal(0, u, draws)

    def read_k(name, true_k, has_offset=not nulled):
        table, curve = rig.file.thermometer[name], rig.curves[name]
        amps = rig.file.current_source[table.source].current_a
        volts = curve.reading(true_k) * amps * currents[table.source] + normal(0.4 / 65535)
        volts += normal(88e-6) if has_offset else 0
        kelvin = curve.kelvin(volts / amps) + curve_errors_k[name]
        if reference := table.calibrated_against:  # what the reference read on that day
            at = rig.curves[reference].slope(true_k) * 3e-6
            then_k = read_k(reference, true_k, table.calibrated_with_offsets)
            kelvin += then_k - true_k + normal(28e-6) / at
        return kelvin

    currents = {source: 1 + normal(0.0005) for source in rig.file.current_source}
    curve_errors_k = {
        n: normal(rig.file.thermometer[n].curve_uncertainty_k or 0) for n in ("T1", "T10")
    }
    # The variance of a Hann-tapered mean of such noise, over the latest half.
    scatter_k = noise_k * math.sqrt(1.5 * (1 + memory) / (1 - memory) / (samples / 2))
    delta_t_k = read_k("T10", 4.7) + normal(scatter_k) - read_k("T1", 4.0)
    power_w = (math.sqrt(0.2 * 50) + normal(20 / 65535)) ** 2 / (50 + normal(0.25))
    area_m2 = 14 * math.pi * (0.5e-3 + normal(1e-6)) ** 2 / 4
    drawn = power_w * (0.38 + normal(0.002)) / (area_m2 * delta_t_k)

    step = loaded(0.2, T10=lambda t: 4.7 + noise_k * wandering(random, t.shape, memory))
    attributes = {"offsets_nulled_s": 0.0} if nulled else {}
    run = made_up(*[step] * 10, rig=path, rate_hz=50, attributes=attributes)
    stated = [section_results(run, row, rig)[0].k_eff_w_per_m_k.u for row in run.steps]
    assert np.mean(stated) == pytest.approx(drawn.std(), rel=0.05)


@pytest.mark.parametrize(
    ("value", "u", "text"),
    [
        (49012.3, 1234.5, "49000 ± 1200"),
        (0.35412, 0.0077, "0.3541 ± 0.0077"),
        (-1e-5, 0.02, "0.000 ± 0.020"),
        (70.0, 0.0, "70"),
    ],
)
def test_a_figure_is_rounded_to_its_uncertainty(value, u, text):
    assert str(Estimate(value, {"all": u})) == text
