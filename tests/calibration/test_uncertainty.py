import math

import pytest

from calibration.uncertainty_terms import Measurement
from rigctl.analysis.estimate import Estimate, weighted_sum


def measurement(sensor, source, ohms, ohms_per_k, current_a, curve_k):
    return Measurement(
        sensor=sensor,
        source=source,
        slope_v_per_k=ohms_per_k * current_a,
        step_v=6.1036e-6,
        current_v=0.0005 * ohms * current_a,
        curve_k=curve_k,
        scatter_v=28e-6,
    )


# Table 5-5 of the rig's dissertation
CERNOX = measurement("T1", "cernox", 3340.75, -2594.69, 3e-6, 0.63e-3).budget()
GERMANIUM, ITS_NEIGHBOUR = (
    measurement(name, "germanium", 1689, -861.9, 20e-6, 1.5e-3).budget(CERNOX)
    for name in ("T2", "T3")
)


@pytest.mark.parametrize(
    ("budget", "terms_mk", "total_mk"),
    [
        (CERNOX, [0.784, 0.644, 0.63, 3.60, 0, 0, 0, 0], 3.79),
        (GERMANIUM, [0.354, 0.98, 1.5, 1.62, 3.79, 0, 0, 0], 4.51),
    ],
)
def test_the_published_table_is_reproduced(budget, terms_mk, total_mk):
    assert [1e3 * each for each in budget.by_name_k.values()] == pytest.approx(terms_mk, abs=0.005)
    assert round(1e3 * budget.total_k, 2) == total_mk


def of_difference_k(one, other):
    errors = (
        Estimate(0, {term.cause: term.kelvin for term in each.terms}) for each in (one, other)
    )
    return weighted_sum(zip((1, -1), errors, strict=True)).u


def test_a_shared_reference_and_current_cancel_in_a_difference():
    difference_k = of_difference_k(GERMANIUM, ITS_NEIGHBOUR)
    assert 1e3 * difference_k == pytest.approx(2**0.5 * math.hypot(0.354, 1.5, 1.62), abs=0.01)


def test_against_its_own_reference_only_the_steady_errors_cancel():
    difference_k = of_difference_k(GERMANIUM, CERNOX)
    expected_mk = math.hypot(0.354, 0.98, 1.5, 1.62, 0.784, 3.60, 0.784, 3.60)
    assert 1e3 * difference_k == pytest.approx(expected_mk, abs=0.01)
