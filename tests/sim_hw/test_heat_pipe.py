"""The plant against what was measured on the rig."""

import math

import numpy as np
import pytest
from scipy.signal import periodogram

from rigctl.hardware import build_world
from rigctl.protocol.simulation import Simulation
from rigctl.rig.rig_files import load_rig
from sim_hw.plants.materials import closed_vessel_table, copper_j_per_kg_k
from sim_hw.plants.network import ThermalNetwork

TUBES_M2 = 14 * math.pi * 0.5e-3**2 / 4


def plant_of(rig="php-300", **options):
    return build_world(load_rig(rig), Simulation(**options)).plant


def heat(plant, loads_w, settle_s=400, record_s=10):
    """Return the kelvin at each place, and the pipe's kPa, once settled."""
    power_w = np.zeros((len(plant.places), 25))
    for section, load_w in enumerate(np.broadcast_to(loads_w, 3), start=1):
        power_w[plant.places.index(f"PHP{section}.bottom")] = load_w
    for _ in range(2 * settle_s):
        plant.advance(power_w)
    kelvin, kpa = zip(*(plant.advance(power_w) for _ in range(2 * record_s)), strict=True)
    return dict(zip(plant.places, np.hstack(kelvin), strict=True)) | {"kPa": np.hstack(kpa)[1]}


def rise_k(state, section="PHP1"):
    return state[f"{section}.bottom"].mean() - state[f"{section}.condenser"].mean()


def test_the_condenser_follows_the_measured_load_line():
    plant = plant_of()
    measured = {0: 2.95, 0.025: 3.189, 0.05: 3.382, 0.0749: 3.564, 0.1: 3.794, 0.1332: 3.949}
    for load_w, kelvin in (measured | {0.2: 4.342, 0.2378: 4.537}).items():
        assert heat(plant, load_w, 100)["PHP1.condenser"].mean() == pytest.approx(kelvin, abs=0.05)


@pytest.mark.parametrize(
    ("fill", "section", "load_w", "k_eff"),
    [
        (70, "PHP1", 0.25, 50_000),
        (43.65, "PHP1", 0.154, 36_550),
        (43.65, "PHP2", 0.127, 40_100),
        (43.65, "PHP3", 0.168, 41_470),
    ],
)
def test_php_300_has_the_measured_dome(fill, section, load_w, k_eff):
    plant = plant_of(fill_percent=fill)
    below, peak, above = (
        q * 0.38 / (TUBES_M2 * rise_k(heat(plant, q), section))
        for q in (0.7 * load_w, load_w, 1.3 * load_w)
    )
    assert peak == pytest.approx(k_eff, rel=0.1)
    assert below < 0.95 * peak > above


@pytest.mark.parametrize(
    ("fill", "peak_w_per_k"),
    [
        (20, 0.1692),
        (30, 0.2448),
        (40, 0.2889),
        (50, 0.3217),
        (58, 0.3625),
        (70, 0.304),
        (75, 0.2606),
        (80, 0.2253),
    ],
)
def test_php_1000_has_the_measured_peaks(fill, peak_w_per_k):
    plant = plant_of("php-1000", fill_percent=fill)
    found = max(q / rise_k(heat(plant, q, 80)) for q in np.arange(0.06, 0.28, 0.03))
    assert found == pytest.approx(peak_w_per_k, rel=0.1)


@pytest.mark.parametrize(("total_w", "most_w"), [(0.65, 0.27), (0.5, 0.24), (0.4, 0.21)])
def test_an_unevenly_loaded_section_passes_1_k_where_measured(total_w, most_w):
    plant = plant_of("php-1000", fill_percent=55)
    under, over = (
        rise_k(heat(plant, [q, (total_w - q) / 2, (total_w - q) / 2]))
        for q in (0.9 * most_w, 1.1 * most_w)
    )
    assert under < 1 < over


def test_the_condenser_carries_the_ripple_and_its_harmonic():
    frequencies_hz, power = periodogram(heat(plant_of(), 0.1)["PHP1.condenser"], 50)
    assert frequencies_hz[np.argsort(power)[::-1][:2]] == pytest.approx([1.2, 2.4])


def test_past_the_critical_point_the_evaporator_swings_slowly():
    kelvin = heat(plant_of("php-1000", fill_percent=80), 0.3, record_s=300)["PHP1.bottom"]
    frequencies_hz, power = periodogram(kelvin, 50)
    assert kelvin.mean() == pytest.approx(8, abs=0.3)
    assert np.ptp(kelvin) == pytest.approx(2, abs=0.3)
    assert frequencies_hz[power.argmax()] == pytest.approx(0.147, abs=0.004)


def test_an_unheated_plate_does_not_dry_out():
    kelvin = heat(plant_of("php-1000", fill_percent=80), 0.307, record_s=300)["PHP1.top"]
    assert 5.7 < kelvin.mean() < 6.4  # the dissertation's T5


def test_the_pressure_is_that_of_saturation():
    # 157 kPa at 4.72 K, and helium's normal boiling point
    assert np.interp([4.72, 4.222], *closed_vessel_table(100)) == pytest.approx(
        [157, 101.3], rel=0.005
    )
    state = heat(plant_of(), 0.15)
    saturation_k = np.interp(state["kPa"].mean(), *closed_vessel_table(100)[::-1])
    assert state["PHP1.condenser"].mean() < saturation_k < state["PHP1.bottom"].mean()


def test_copper_has_its_tabulated_heat_capacity():
    found = copper_j_per_kg_k(np.array([4.0, 10.0, 100.0, 300.0]))
    assert found == pytest.approx([0.091, 0.86, 252, 385], rel=0.1)


def test_the_network_matches_the_closed_form_of_one_node():
    network = ThermalNetwork([4.0])
    network.linearise(np.array([0.01]), {0: 2.0})  # stiff: 5 ms, against samples of 20 ms
    times_s = 0.02 * np.arange(1, 26)
    expected_k = 4 + 0.5 * (1 - np.exp(-times_s / 0.005))
    assert network.advance(np.ones((1, 25)))[0] == pytest.approx(expected_k)


def test_the_network_conserves_energy():
    capacities = np.array([1.0, 0.2, 3.0])
    network = ThermalNetwork([4.0, 4.0, 4.0])
    network.join([(0, 1, 5.0), (1, 2, 0.1)])
    network.linearise(capacities, {})
    heat_w = np.random.default_rng(0).random((3, 25))
    stored_j = capacities @ (network.advance(heat_w)[:, -1] - 4)
    assert stored_j == pytest.approx(heat_w.sum() * 0.02)


def test_it_cools_from_room_temperature_in_about_a_day():
    plant, idle_w, blocks = plant_of(start="warm"), np.zeros((11, 25)), 0
    while plant.advance(idle_w)[0][2:, -1].max() > 3.1:
        blocks += 1
    assert blocks * 0.5 / 3600 == pytest.approx(24, abs=1.5)


def test_the_valve_fills_the_pipe_as_the_tanks_mass_balance_says():
    plant, idle_w = plant_of(), np.zeros((11, 25))
    plant.turn_valve("pump out")
    assert plant.advance(idle_w)[1][:, -1].tolist() == [200, 0]
    assert 0.1 / rise_k(heat(plant, 0.1, 100)) == pytest.approx(0.03, rel=0.01)  # an empty pipe
    heat(plant, 0, 100)
    plant.turn_valve("open")
    while plant.advance(idle_w)[1][0, -1] > 119.5:
        continue
    plant.turn_valve("close")
    assert plant.describe()["fill_percent"] == pytest.approx(67.39, abs=0.7)
    assert 0.25 / rise_k(heat(plant, 0.25)) > 0.32
