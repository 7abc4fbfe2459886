"""Against Bugby and others' paper on CCPL-5: its tables 4 to 6, and its three procedures."""

import numpy as np
import pytest

from rigctl.analysis.batch import Outcome
from rigctl.analysis.report.differences import differences_against_load
from rigctl.analysis.report.page import Report
from rigctl.analysis.run_analysis import analyse_run
from rigctl.campaign.campaign_files import expand, read_campaign
from rigctl.common.errors import InputError, RefusedError
from rigctl.hardware import build_world
from rigctl.protocol.simulation import Simulation
from rigctl.rig.drives import mean_power_w
from rigctl.rig.rig_files import load_rig
from tests.support import Bench, edited_rig, write

# T_E - T_S in each row of the tables, by the evaporator's load.
SUPERHEATS_K = {
    1: [0.5, 0.4, 0.5, 0.4, 0.4, 0.4],
    6: [5.4, 5.5, 5.6, 5.5, 5.5, 5.5],
    10: [10.1, 10.4, 10.7, 11.0, 11.2],
}


def hastened(folder, name, *changes):
    """A shipped campaign whose steps last 150 s in place of settling."""
    text = read_campaign(name).text.replace("duration_s = 7200", "duration_s = 150")
    for old, new in changes:
        text = text.replace(old, new)
    lines = (line for line in text.splitlines(keepends=True) if not line.startswith("settle"))
    return write(folder / f"{name}.toml", "".join(lines))


def means(run, step, *names):
    series = run.read(names, step["steady_from_s"], step["end_s"])
    return [float(series[name].mean()) for name in names]


@pytest.fixture(scope="module")
def high_power(tmp_path_factory):
    """Start-up to its steady state, and then from 6 W."""
    folder = tmp_path_factory.mktemp("high-power")
    changes = [
        ("H_evap = 1.0 }\nduration_s = 150", "H_evap = 1.0 }\nduration_s = 2000"),
        ("from_w = 8.0", "from_w = 6.0"),
        ("points = 8", "points = 10"),
    ]
    with Bench(folder, "ccpl-5") as rig:
        rig.run_campaign(hastened(folder, "ccpl-high-power", *changes))
        assert rig.outputs_are_zero
        yield rig.run()


@pytest.mark.parametrize("load_w", SUPERHEATS_K)
def test_the_superheat_is_the_papers(high_power, load_w):
    step = [each for each in high_power.steps if round(each["H_evap_w"]) == load_w][-1]
    superheat_k, condenser_k, reservoir_k, pressure_kpa = means(
        high_power, step, "superheat", "T_cond", "T_res", "P_sys"
    )
    assert np.abs(np.subtract(SUPERHEATS_K[load_w], superheat_k)).max() < 1.5
    assert condenser_k == pytest.approx(80, abs=0.25)
    assert reservoir_k == pytest.approx(83.1, abs=0.7)  # the rows for a charge of 1.45 MPa
    assert pressure_kpa == pytest.approx(210, abs=20)


def test_high_power_stops_at_the_deprime_with_no_alarm(high_power):
    last = high_power.steps[-1]
    carried_w = high_power.attributes["greatest_load_w"]
    assert (last["status"], last["H_res_w"]) == ("stopped", pytest.approx(0.5))
    assert 9 <= carried_w < last["H_evap_w"] <= 13
    assert carried_w == pytest.approx(last["H_evap_w"] - 1)
    assert high_power.events[-1].text.endswith(f"The greatest load carried was {carried_w:g} W")
    assert {event.kind for event in high_power.events} == {"run", "campaign", "finished"}


def test_the_report_gives_the_limit_and_the_superheats_uncertainty(high_power):
    analysis = analyse_run(high_power)
    page = Report([Outcome(analysis=analysis, blocks=[])], ()).html().decode()
    assert "<strong>The greatest load carried was 10 W.</strong>" in page
    (chart,) = differences_against_load(high_power, analysis)
    assert [axis.get_ylabel() for axis in chart.figure.axes] == ["subcooling (K)", "superheat (K)"]
    means = analysis.steps[-2].means
    # Nitrogen's boiling point rises 0.053 K/kPa here, by Clausius and Clapeyron.
    assert means["T_sat"].u == pytest.approx(0.053 * means["P_sys"].u, rel=0.05)
    both_k = np.hypot(means["T_evap"].u, means["T_sat"].u)
    assert means["superheat"].u == pytest.approx(both_k, rel=0.01)


def test_a_loop_that_is_overcharged_has_the_papers_pressure_and_limit(bench, tmp_path):
    rig = bench(edited_rig(tmp_path, ("= 1450.0", "= 1860.0"), rig="ccpl-5"))
    rig.run_campaign(hastened(tmp_path, "ccpl-high-power"))
    run = rig.run()
    assert means(run, run.steps[-2], "P_sys") == pytest.approx([570], abs=40)
    assert 9 <= run.attributes["greatest_load_w"] <= 13


@pytest.mark.parametrize(
    ("charge_kpa", "least_kpa", "most_kpa"), [(1550, 280, 290), (1650, 360, 420)]
)
def test_the_pressure_at_middle_charges_is_the_papers(
    bench, tmp_path, charge_kpa, least_kpa, most_kpa
):
    rig = bench(edited_rig(tmp_path, ("= 1450.0", f"= {charge_kpa}.0"), rig="ccpl-5"))
    rig.hold(80.0, loop="condenser")
    rig.set_powers({"H_res": 0.5})
    rig.wait(600)
    assert least_kpa - 20 < rig.world.true_kpa("hot_reservoir").mean() < most_kpa


def test_both_loops_hold_as_in_flight(bench, tmp_path):
    rig = bench("ccpl-5")
    rig.run_campaign(hastened(tmp_path, "ccpl-held-reservoir", ("= 150", "= 350")))
    run = rig.run()
    held = run.read(["T_cond", "T_res"], run.steps[-1]["start_s"])
    assert np.abs(held["T_cond"] - 80).max() < 0.25
    assert np.abs(held["T_res"] - 85).max() < 0.25


def test_a_dry_evaporator_cannot_be_heated(bench):
    with pytest.raises(RefusedError, match="prime it by heating the reservoir"):
        bench("ccpl-5").set_powers({"H_evap": 1})


def test_a_deprime_that_nothing_expects_trips(bench):
    rig = bench("ccpl-5")
    rig.hold(80, loop="condenser")
    rig.set_powers({"H_res": 5})
    rig.advance(240)
    rig.set_powers({"H_res": 0.5, "H_evap": 15})
    rig.advance(120)
    assert "over 40 K (deprime)" in rig.events("trip")[0].text
    assert rig.outputs_are_zero


def test_a_warm_loop_is_at_its_charge_pressure(bench):
    readings = bench("ccpl-5", start="warm").read()
    assert readings["P_sys"] == pytest.approx(1450, abs=1)
    assert readings["T_evap"] == pytest.approx(294, abs=0.2)


def test_a_loop_far_above_its_setpoint_stays_off_and_says_so_once(bench):
    rig = bench("ccpl-5", start="warm")
    rig.hold(80, loop="condenser")
    rig.wait(150)
    assert not rig.run()["commanded/H_cond"].any()
    assert len(rig.events("notice")) == 1


def test_power_cycling_is_the_papers_sequence():
    rig = load_rig("ccpl-5")
    steps = expand(read_campaign("ccpl-power-cycling"), rig).steps
    powers_w = [mean_power_w(rig, step.drives) for step in steps]
    assert [each.get("H_evap", 0) for each in powers_w] == pytest.approx(
        [0, 0, 1, 1, 2, 4, 6, 2, 6, 8]
    )
    assert [each.get("H_res", 0) for each in powers_w] == pytest.approx([0, 5, 5] + [0.5] * 7)
    assert all(step.setpoints_k == {"condenser": 80} for step in steps)
    assert all(step.settle.min_s == 3600 for step in steps[4:])


def test_a_loop_has_no_fill():
    with pytest.raises(InputError, match=r"set simulation\.charge_kpa"):
        build_world(load_rig("ccpl-5"), Simulation(fill_percent=50))
