import pytest

import rigctl
from rigctl.analysis.correlating import points_of
from rigctl.analysis.report.correlation_fits import fits
from rigctl.analysis.run_analysis import analyse_run
from tests.clusters import local_cluster
from tests.rigctl.analysis.made_up import loaded

# The rig's measured load line: W a section, and the condenser's K.
LOAD_LINE = {0.025: 3.189, 0.05: 3.382, 0.0749: 3.564, 0.1: 3.794, 0.1332: 3.949, 0.2: 4.342}


def at(load_w, condenser_k, conductance_w_per_k=0.3, **others):
    return loaded(load_w, T1=condenser_k, T10=condenser_k + load_w / conductance_w_per_k, **others)


def test_a_step_gets_its_numbers_unless_it_is_past_the_critical_point(made_up):
    rows = rigctl.analyze(made_up(at(0.1, 4.0, 0.25), at(0.3, 4.9)))
    inside, beyond = (row for row in rows if row["section"] == "PHP1")
    # Liquid helium at 4.2 K: cp 5.1 kJ/kg/K, latent heat 20.7 kJ/kg
    assert inside["jakob"] == pytest.approx(5.1 * 0.4 / 20.7, rel=0.03)
    assert beyond["jakob"] is None


def test_a_holding_heater_is_taken_off_the_published_load(made_up):
    analysis = analyse_run(made_up(at(0.1, 4.2, H7=0.0), at(0.1, 4.2, H7=0.3)))
    (free,), (held,) = (points_of(step, analysis.rig) for step in analysis.steps)
    law = free.published("6-13")
    assert free.load_by_w(law) - held.load_by_w(law) == pytest.approx(0.3 / 3)


def test_the_report_scores_the_published_fit_and_the_refit(made_up):
    steps = [at(q, kelvin, g) for q, kelvin in LOAD_LINE.items() for g in (0.28, 0.35)]
    _, laws, sensitivity = fits([analyse_run(made_up(*steps))])
    r_squared = {tuple(row[:2]): float(row[2]) for row in laws.rows}
    assert 0.9 < r_squared["6-13", "published"] < r_squared["6-13", "refitted"] <= 1
    assert [row[1] for row in sensitivity.rows if row[0] == "6-13"] == ["Ka", "Ja", "Pr"]
    assert "L_r" in laws.notes[1]


def test_a_cluster_gives_the_same_table(terminal, made_up, tmp_path):
    for load_w in (0.1, 0.2):
        made_up(at(load_w, 4.0))
    terminal("analyze", ".", "--csv", "here.csv")
    with local_cluster() as address:
        assert terminal("analyze", ".", "--csv", "there.csv", "--cluster", address).code == 0
    assert (tmp_path / "there.csv").read_bytes() == (tmp_path / "here.csv").read_bytes()
