"""Against the report of 2013: its tables 4.6 and 4.7, and its sections 4.2 to 4.3."""

import numpy as np
import pytest

from rigctl.analysis.result_rows import analyze
from rigctl.campaign.campaign_files import expand, read_campaign
from rigctl.common.errors import InputError
from rigctl.hardware import build_world
from rigctl.protocol.simulation import Simulation
from rigctl.rig.gas_system import GasSystem
from rigctl.rig.rig_files import load_rig
from rigctl.slug_model.pipe_design import design_for
from sim_hw.plants.open_pipe import OpenPipe
from tests.support import Bench, edited_rig, write

# Fill (%), tank before and after (kPa), evaporator, condenser and cooler (K), k_eff (W/m/K).
TABLE_4_6 = [
    (12.03, 198, 160.4, 6.882, 4.712, 3.981, 2267),
    (21.39, 214, 169.7, 6.66, 4.677, 3.963, 2388),
    (24.06, 221, 174.7, 6.554, 4.665, 3.942, 2393),
    (25.35, 236, 188.0, 6.661, 4.686, 3.974, 2457),
    (24.91, 245, 196.6, 6.884, 4.727, 3.981, 2281),
]


def analysed(folder, rig="php-2013", campaign="", before_kpa=None, **simulation):
    with Bench(folder, rig, **simulation) as bench:
        bench.run_campaign(write(folder / "c.toml", campaign))
        assert not bench.events("alarm", "trip")
        return analyze(bench.run(), before_kpa=before_kpa)


@pytest.mark.parametrize("row", TABLE_4_6, ids=lambda row: f"{row[1]} kPa")
def test_the_reports_readings_give_its_results(tmp_path, monkeypatch, row):
    """The sensors see the table's values, and all the rest is the real path to the analysis."""
    fill_percent, before_kpa, after_kpa, evaporator_k, condenser_k, cooler_k, k_eff = row
    kelvin = np.array([[25, cooler_k, condenser_k, 5.5, evaporator_k]]).T
    monkeypatch.setattr(
        OpenPipe,
        "advance",
        lambda _, power_w: (kelvin + 0 * power_w, np.full((1, power_w.shape[1]), after_kpa)),
    )
    changes = ("ripple_hz = 1.2\n", ""), ("[simulation]\n", "[simulation]\ndaq_offset_ppm = 0\n")
    rig = edited_rig(tmp_path, *changes, rig="php-2013")
    (result,) = analysed(tmp_path, rig, '[[step]]\nkind = "hold"\nduration_s = 20', before_kpa)
    assert result["k_eff_w_per_m_k"] == pytest.approx(k_eff, rel=0.002)
    assert result["fill_percent"] == pytest.approx(fill_percent, abs=1.2)


def test_an_imported_log_needs_no_column_for_the_load(terminal, tmp_path):
    rows = "".join(f"{second},4.686,6.661,3.974\n" for second in range(300))
    log = write(tmp_path / "log.csv", f"Time (s),T1 (K),T3 (K),T8 (K)\n{rows}")
    assert terminal("import", log, "--out", "log.h5").code == 0
    (result,) = analyze("log.h5", rig="php-2013")
    assert result["k_eff_w_per_m_k"] == pytest.approx(2457, rel=0.002)


def test_the_fill_with_the_valve_open_is_the_recomputed_one():
    system = GasSystem.of(load_rig("php-2013"))
    assert system.fill_percent(236, 188, 4.686) == pytest.approx(26.44, abs=0.01)


def test_the_plant_behaves_as_reported(tmp_path):
    step = '[[step]]\nkind = "hold"\nduration_s = 500\n'
    off, full = analysed(
        tmp_path, campaign=f"{step}{step}current_a = {{ H1 = 2.5 }}", fill_percent=24.98
    )
    measured = [off[key] for key in ("t_evap_k", "t_cond_k", "mean_T8")]
    assert measured == pytest.approx([6.554, 4.665, 3.942], abs=0.03)
    assert off["mean_P_tank"] == pytest.approx(174.7, abs=0.5)
    assert off["k_eff_w_per_m_k"] == pytest.approx(2393, rel=0.02)
    assert off["fill_percent"] == pytest.approx(24.06, abs=1.5)
    assert off["oscillation_amplitude_k"] == pytest.approx(0.4, abs=0.1)
    assert [each["oscillation_period_s"] for each in (off, full)] == pytest.approx(
        [22, 8.8], rel=0.03
    )
    assert off["state"] == "superheated"  # at 6.6 K, and under the critical pressure
    assert off["u_mean_Q_cooler"] == pytest.approx(off["u_mean_T8"] / 0.7, rel=0.01)
    assert full["mean_H1"] == pytest.approx(2.5 * 34.45e-3, rel=0.005)
    assert 1326 < full["k_eff_w_per_m_k"] < 1500
    assert full["fill_percent"] < off["fill_percent"] - 5


def test_the_plant_cools_down_in_about_a_day_and_then_starts():
    plant = build_world(load_rig("php-2013"), Simulation(start="warm")).plant
    # A hundredth of every mass, and so of the time.
    plant._copper_kg /= 100
    seconds, power_w = 0.0, np.zeros((len(plant.places), 25))
    assert plant.advance(power_w)[1].mean() == pytest.approx(236 * 3.808 / 3.9206, rel=1e-3)
    while plant.advance(power_w)[0][plant.places.index("PHP.evaporator")].max() > 7.5:
        seconds += 0.5
        assert seconds < 2000
    assert seconds * 100 / 3600 == pytest.approx(24, abs=2)


def test_a_fill_that_was_never_measured_is_refused():
    with pytest.raises(InputError, match=r"known for fills from 12\.75 to 26\.44 %"):
        build_world(load_rig("php-2013"), Simulation(fill_percent=70))


def test_the_model_takes_the_reports_tubing():
    design = design_for("php-2013", load_w=0.68, condenser_k=4.7)
    assert (design.loop_m, design.wall_m) == pytest.approx((21.25, (0.8e-3 - 0.5e-3) / 2), rel=1e-3)


def test_the_campaign_steps_the_current():
    steps = expand(read_campaign("current-steps"), load_rig("php-2013")).steps
    currents_a = [step.drives["H1"].offset_v / 13.81e-3 for step in steps[1:]]
    assert currents_a == pytest.approx([0.5, 0.75, 1, 1.25, 1.5, 1.75, 2, 2.25, 2.5])
    assert (steps[0].drives, steps[2].label) == ({}, "0.75 A")


@pytest.mark.parametrize(
    ("fault", "text"), [("open", "H1 is open or shorted"), ("stuck", "H1 is stuck on")]
)
def test_a_heater_of_seven_millivolts_is_watched(bench, fault, text):
    rig = bench("php-2013")
    rig.set_powers({"H1": 0.5**2 * 13.81e-3})
    rig.advance(3)
    assert not rig.events("alarm", "trip")
    rig.inject(fault, "H1")
    rig.advance(1)
    assert rig.events("trip")[0].text.startswith(text)


def test_a_stopped_cooler_trips(bench):
    rig = bench("php-2013")
    rig.advance(5)
    rig.inject("stop", "cooler")
    rig.advance(10)
    assert "Leave the condenser valve open" in rig.events("trip")[0].text
