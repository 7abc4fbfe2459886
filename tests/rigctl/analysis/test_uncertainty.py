import math

import numpy as np
import pytest
from scipy.signal import lfilter

from rigctl.analysis.estimate import Estimate
from rigctl.analysis.result_rows import analyze
from rigctl.analysis.run_analysis import analyse_run
from rigctl.rig.rig_files import load_rig
from tests.rigctl.analysis.made_up import STEP_S, loaded
from tests.support import edited_rig


def wandering(random, shape, memory):
    """Noise of unit variance, each sample of which keeps `memory` of the one before."""
    white = random.standard_normal((*shape[:-1], shape[-1] + 500))
    return lfilter([math.sqrt(1 - memory**2)], [1, -memory], white)[..., 500:]


def test_what_two_signals_do_together_cancels_in_their_difference(made_up):
    common = 0.1 * wandering(np.random.default_rng(2), (50 * STEP_S,), 0.97)
    shared, still = (
        analyze(made_up(loaded(T1=4 + each, T10=4.5 + each), rate_hz=50))[0] for each in (common, 0)
    )
    assert shared["u_t_cond_k"] ** 2 - still["u_t_cond_k"] ** 2 > 0.005**2
    assert shared["u_delta_t_k"] == pytest.approx(still["u_delta_t_k"], rel=0.01)


def test_a_drive_cut_in_mid_cycle_neither_shifts_the_mean_nor_counts_as_noise(made_up):
    step = {"T1": lambda t: 4 + np.sin(2 * np.pi * 0.075 * t)}
    (row,) = analyze(made_up(step, rig=None, rate_hz=50, rows=[{"frequency_hz": 0.075}]))
    assert row["mean_T1"] == pytest.approx(4, abs=1e-6)  # a plain mean is 0.04 off
    assert row["u_mean_T1"] < 1e-6


def test_the_scatter_of_a_calibration_averages_down(made_up):
    """One reading of the Cernox scatters by 20 mK or more, and a calibration takes thousands."""
    row = analyze(made_up(loaded(0.25, 0.7), attributes={"offsets_nulled_s": 0.0}))[0]
    assert row["u_delta_t_k"] < 0.008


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
        volts *= gain
        volts += random.uniform(-88e-6, 88e-6, draws) if has_offset else 0
        kelvin = curve.kelvin(volts / amps) + curve_errors_k[name]
        if reference := table.calibrated_against:  # what the reference read on that day
            then_k = read_k(reference, true_k, table.calibrated_with_offsets)
            kelvin += then_k - true_k
        return kelvin

    gain = 1 + random.uniform(-192e-6, 192e-6, draws)
    currents = {source: 1 + normal(0.0005) for source in rig.file.current_source}
    curve_errors_k = {
        n: normal(rig.file.thermometer[n].curve_uncertainty_k or 0) for n in ("T1", "T10")
    }
    # The variance of a Hann-tapered mean of such noise, over the latest half.
    scatter_k = noise_k * math.sqrt(1.5 * (1 + memory) / (1 - memory) / (samples / 2))
    delta_t_k = read_k("T10", 4.7) + normal(scatter_k) - read_k("T1", 4.0)
    heater_v = math.sqrt(0.2 * 50) + normal(20 / 65535) + random.uniform(-2.69e-3, 2.69e-3, draws)
    power_w = heater_v**2 / (50 + normal(0.25))
    area_m2 = 14 * math.pi * (0.5e-3 + normal(1e-6)) ** 2 / 4
    drawn = power_w * (0.38 + normal(0.002)) / (area_m2 * delta_t_k)

    step = loaded(0.2, T10=lambda t: 4.7 + noise_k * wandering(random, t.shape, memory))
    attributes = {"offsets_nulled_s": 0.0} if nulled else {}
    run = made_up(*[step] * 10, rig=path, rate_hz=50, attributes=attributes)
    stated = [  # less what a tail might add, which these draws do not have
        math.sqrt(sum(error**2 for cause, error in k_eff.errors.items() if "tail" not in cause))
        for k_eff in (point.k_eff_w_per_m_k for point in analyse_run(run).curves[0].points)
    ]
    assert np.median(stated) == pytest.approx(drawn.std(), rel=0.05)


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
