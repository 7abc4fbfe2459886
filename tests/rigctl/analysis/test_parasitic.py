import numpy as np
import pytest

from rigctl.analysis.result_rows import step_records
from rigctl.analysis.run_analysis import analyse_run
from tests.rigctl.analysis.made_up import loaded
from tests.support import edited_rig

LOADS_W = np.array([0, 0.007, 0.014, 0.1])


def analysed(made_up, parasitic_w, *, offset_k=0.0, simulated=True, **options):
    true_w_per_k = 0.03 + 2.5 * (LOADS_W + parasitic_w)
    steps = map(loaded, LOADS_W, (LOADS_W + parasitic_w) / true_w_per_k + offset_k)
    attributes = {"offsets_nulled_s": 0.0, "simulated": simulated}
    analysis = analyse_run(made_up(*steps, attributes=attributes, **options))
    rows = list(step_records(analysis))[3::3]
    found, u = np.array([(r["conductance_w_per_k"], r["u_conductance_w_per_k"]) for r in rows]).T
    return rows[0], found - true_w_per_k[1:], u, " ".join(analysis.remarks)


@pytest.mark.parametrize("parasitic_w", [0.001, 0.002, 0.01, 0.025])
def test_heat_that_is_not_stated_is_estimated_warned_of_and_in_the_error_bar(made_up, parasitic_w):
    row, errors, u, remarks = analysed(made_up, parasitic_w)
    assert row["estimated_parasitic_w"] == pytest.approx(parasitic_w, rel=0.05)
    assert "mW of parasitic heat" in remarks
    assert (np.abs(errors) < 2 * u).all()


def test_stated_heat_is_added_to_the_load_with_its_bound(made_up, tmp_path):
    keys = "tubes = 14\nparasitic_w = 0.002\nparasitic_within_w = 0.0005"
    row, errors, _, remarks = analysed(
        made_up, 0.002, rig=edited_rig(tmp_path, ("tubes = 14", keys))
    )
    assert (errors, remarks) == (pytest.approx(0, abs=1e-6), "")
    assert row["u_parasitic_w"] == pytest.approx(0.0005 / 3**0.5)


@pytest.mark.parametrize(("offset_k", "cause"), [(0.05, "typical"), (-0.05, "disagree")])
def test_an_offset_between_curves_is_not_called_heat(made_up, offset_k, cause):
    row, errors, u, remarks = analysed(made_up, 0.0, offset_k=offset_k, simulated=False)
    assert (row["estimated_parasitic_w"], cause in remarks) == (None, True)
    assert (np.abs(errors) < 2 * u).all()


def test_a_tight_rig_raises_nothing(made_up):
    assert analysed(made_up, 0.0)[3] == ""


def test_stated_heat_that_is_not_there_is_warned_of(made_up, tmp_path):
    keys = "tubes = 14\nparasitic_w = 0.025\nparasitic_within_w = 0.001"
    rig = edited_rig(tmp_path, ("tubes = 14", keys))
    _, errors, u, remarks = analysed(made_up, 0.0, rig=rig)
    assert "states 25" in remarks
    assert (np.abs(errors) < 2 * u).all()


def test_stated_heat_explains_the_rise_with_typical_curves_too(made_up, tmp_path):
    rig = edited_rig(tmp_path, ("tubes = 14", "tubes = 14\nparasitic_w = 0.002"))
    assert analysed(made_up, 0.002, rig=rig, simulated=False)[3] == ""
