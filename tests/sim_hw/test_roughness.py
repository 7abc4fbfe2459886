"""Each vice of a rough rig against its closed form, and the draws against the papers."""

import json
import math

import numpy as np
import pytest
from scipy.signal import lsim, welch

from rigctl import open_run
from rigctl.common.errors import InputError
from sim_hw.lookahead import SlowNoise
from tests.sim_hw.worlds import (
    RIGS,
    amplitude,
    heat,
    read_v,
    rise_k,
    row_of,
    run,
    stating,
    world_of,
    world_with,
)
from tests.support import write

BEST_LOADS_W = {"H1": 0.24, "H3": 0.24, "H5": 0.24}


def test_a_share_of_the_rise_arrives_late(tmp_path):
    ideal, slow = world_of(), world_with(tmp_path, "slow_share = 0.3\nslow_s = 200")
    for world in (ideal, slow):
        heat(world, **BEST_LOADS_W)
        run(world, 500)
    for time_s in (100, 250, 490):
        second = slice(50 * time_s - 125, 50 * time_s + 125)
        share = rise_k(slow)[second].mean() / rise_k(ideal)[second].mean()
        assert share == pytest.approx(1 - 0.3 * math.exp(-time_s / 200), abs=0.01)


def test_parasitic_heat_is_there_from_the_start_and_acts_as_a_load(tmp_path):
    leaky, heated = world_with(tmp_path, "parasitic_w = 0.025"), world_of()
    heat(heated, H1=0.025, H3=0.025, H5=0.025)
    run(heated, 150)
    for world in (leaky, heated):
        run(world, 10)
    assert rise_k(leaky).mean() == pytest.approx(rise_k(heated).mean(), abs=0.002)
    assert leaky.true_k("PHP1.condenser").mean() == pytest.approx(3.189, abs=0.05)  # as measured
    assert not leaky.true_w("H1").any()


def test_parasitic_heat_cannot_take_a_dry_evaporator_past_the_room(tmp_path):
    world = world_with(tmp_path, "parasitic_w = 1.0", "ccpl-5")
    run(world, 100)
    assert 270 < world.true_k("evaporator").max() < 294


def test_the_wander_has_equal_power_in_each_decade():
    noise = SlowNoise(np.random.default_rng(0), 20, (1e-3, 0.1), sines=24)
    values = noise.values(np.arange(0, 4000, 0.04))[:, ::25]
    frequencies_hz, density = welch(values, 1, nperseg=4000)
    for low_hz in (1e-3, 1e-2):
        decade = (low_hz <= frequencies_hz) & (frequencies_hz < 10 * low_hz)
        assert density[:, decade].sum(axis=1).mean() / 4000 == pytest.approx(1 / 2, rel=0.1)


def test_the_wander_has_the_size_that_was_stated(tmp_path):
    world, heads_k = world_with(tmp_path, "wander_k = 0.05", "ccpl-5"), []
    state = world.state()
    for day in range(60):
        world.plant.restore(state | {"time_s": 86_400 * day})
        world.advance(1)
        heads_k.append(world.true_k("cold_head")[0])
    assert np.std(heads_k) == pytest.approx(0.05, rel=0.25)


def test_inside_the_dome_an_evaporator_oscillates_at_the_measured_frequencies(tmp_path):
    keys = "dome_oscillation_k = 0.3\ndome_oscillation_from_w = 0.15"
    ideal, world = world_of(), world_with(tmp_path, keys)
    heat(world, H1=0.1, H3=0.1, H5=0.1)
    run(world, 80), run(world, 20)
    assert world.true_k("PHP1.bottom").std() < 0.01
    for each in (ideal, world):
        heat(each, **BEST_LOADS_W)
        run(each, 100)
    run(ideal, 10), run(world, 1000)
    kelvin = world.true_k("PHP1.bottom")
    assert kelvin.std() == pytest.approx(0.3, rel=0.1)
    assert kelvin.mean() == pytest.approx(ideal.true_k("PHP1.bottom").mean(), abs=0.01)
    assert rise_k(world).min() > 0
    assert world.true_kpa("pipe").std() > 3 * ideal.true_kpa("pipe").std()
    frequencies_hz, power = welch(kelvin, 50, nperseg=5000)
    assert 0.14 < frequencies_hz[power.argmax()] < 0.22
    assert frequencies_hz[40 + power[40:].argmax()] == pytest.approx(0.668, abs=0.12)
    assert power.max() < 0.3 * power.sum()  # a steady sine would have two thirds in one bin


def test_a_sensor_lags_and_is_late(tmp_path):
    ideal, late = world_of(), world_with(tmp_path, "sensor_lag_s = 0.3\nsensor_dead_time_s = 0.1")
    turn = np.exp(-2j * np.pi * 1.2 * np.arange(500) / 50)
    phasors = [run(world, 30)[row_of(world, "T1"), -500:] @ turn for world in (ideal, late)]
    s = 2j * np.pi * 1.2
    # A sample stands for its whole 20 ms, which gives back half of one.
    assert phasors[1] / phasors[0] == pytest.approx(np.exp(-0.09 * s) / (1 + 0.3 * s), rel=0.01)
    assert np.array_equal(late.temperatures_k, ideal.temperatures_k)


def test_a_supply_lags_and_is_weak(tmp_path):
    world = world_with(tmp_path, "supply_lag_s = 0.3\nsupply_gain = { S1 = 0.98 }")
    heat(world, H1=0.5, H3=0.5)
    times_s = (np.arange(50) + 0.5) / 50
    risen = 1 - np.exp(-times_s / 0.3)
    assert run(world, 1)[row_of(world, "H1")] == pytest.approx(4.9 * risen, abs=0.002)
    assert world.true_w("H3") == pytest.approx(0.5 * risen**2, abs=0.001)
    run(world, 10)
    heat(world, H1=0)
    later_v = world.heating.volts(world.time_s + np.array([0, 0.3]))[0]
    assert later_v == pytest.approx([4.9, 4.9 / math.e])


def test_a_lagging_supply_shrinks_a_sine(tmp_path):
    world = world_with(tmp_path, "supply_lag_s = 0.3")

    def sine(times_s):
        return 2 + np.sin(2 * np.pi * times_s)

    world.set_output(("thermometry", "ao0"), sine)
    times_s = np.arange(0, 5, 0.01)
    expected_v = lsim(([1], [0.3, 1]), sine(times_s), times_s)[1][1::2]
    assert run(world, 5)[row_of(world, "H1")] == pytest.approx(expected_v, abs=0.02)


@pytest.mark.parametrize(("mains_hz", "alias"), [(60, 0.01), (50, 0)])
def test_hum_is_what_the_filter_or_a_20_ms_rms_leaves_of_it(tmp_path, mains_hz, alias):
    keys = f"mains_hz = {mains_hz}\nthermometer_hum_v = 1e-3\nheater_hum_v = 0.06"
    world = world_with(tmp_path, keys)
    found_v = amplitude(read_v(world, "T8", 5), 10)
    assert found_v == pytest.approx(alias * 2**0.5 * 1e-3, abs=1e-6)
    assert np.mean(read_v(world, "H1", 5, 10) ** 2) == pytest.approx(0.06**2, rel=0.001)
    assert not world.true_w("H1").any()


def test_over_the_wire_the_real_acquisition_leaves_no_more_hum(wired):
    rig = wired(stating("thermometer_hum_v = 1e-3\nheater_hum_v = 0.04")).bench()
    blocks = [rig.engine.acquisition.read().volts for _ in range(5)][1:]
    volts = dict(zip(rig.rig.inputs, np.hstack(blocks), strict=True))
    assert rig.engine.attributes["heater_hum_v"] == 0.04
    assert amplitude(volts["T8"], 10) < 0.01 * 2**0.5 * 1e-3
    assert np.mean(volts["H1"] ** 2) == pytest.approx(0.04**2, rel=0.02)


def test_spikes_come_at_their_rate_and_last_one_sample(tmp_path):
    spiky = world_with(tmp_path, "spikes_per_hour = 7200\nspike_v = 0.01")
    spikes_v = np.abs(run(spiky, 100) - run(world_of(), 100))
    assert np.count_nonzero(spikes_v) == pytest.approx(200, abs=45)
    assert np.median(spikes_v[spikes_v > 0]) == pytest.approx(0.01)


def test_the_ripple_can_have_another_size_and_frequency(tmp_path):
    sizes_k = []
    for scale in (1, 0.1):
        world = world_with(tmp_path, f"ripple = {{ frequency_hz = 1.7, scale = {scale} }}")
        run(world, 10), run(world, 10)
        sizes_k.append(amplitude(world.true_k("cold_head"), 1.7))
    assert sizes_k[0] > 0.005
    assert sizes_k[1] == pytest.approx(sizes_k[0] / 10, rel=0.01)


@pytest.mark.parametrize("rig", RIGS)
def test_the_draws_follow_the_seed_and_keep_to_their_ranges(rig):
    draws = [world_of(rig, rough=True, seed=seed).plant.describe() for seed in range(3)]
    assert draws[0] == world_of(rig, rough=True, speed=7).plant.describe()
    assert len({each["slow_s"] for each in draws}) == 3
    for each in draws:
        assert 0 <= each["slow_share"] <= 0.3 and 300 <= each["slow_s"] <= 1500
        assert each["supply_lag_s"] <= 0.3 and each["heater_hum_v"] <= 0.06
        assert all(0.98 <= gain <= 1.02 for gain in json.loads(each["supply_gain"]).values())
        if rig != "ccpl-5":
            assert 1 <= each["ripple_frequency_hz"] <= 1.7
            assert 0.3 <= each["dome_oscillation_k"] <= 0.7


def test_a_stated_key_wins_and_leaves_the_other_draws_alone(tmp_path):
    keys = "slow_share = 0\nripple = { frequency_hz = 1.2 }"
    stated = world_with(tmp_path, keys, rough=True).plant.describe()
    drawn = world_of(rough=True).plant.describe()
    assert stated == drawn | {"slow_share": 0, "ripple_frequency_hz": 1.2} != drawn
    assert world_of().plant.describe() == {"fill_percent": 70}


def test_the_run_stores_what_was_drawn(terminal, tmp_path):
    campaign = write(tmp_path / "short.toml", '[[step]]\nkind = "hold"\nduration_s = 1')
    out = tmp_path / "out"
    terminal("run", campaign, "--sim", "--rough", "--seed", 1, "--speed", "max", "--out", out)
    attributes = open_run(out).attributes
    assert attributes.items() >= world_of(rough=True, seed=1).plant.describe().items()
    assert json.loads(attributes["simulation"])["rough"] is True


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ("slow_share = 1.0", "simulation.slow_share: should be less than 1"),
        ("supply_gain = 98", "simulation.supply_gain: must be from 0.5 to 1.5"),
        ("supply_gain = { S9 = 1.0 }", "there is no supply 'S9'"),
    ],
)
def test_a_bad_key_is_named(tmp_path, keys, words):
    with pytest.raises(InputError, match=words):
        world_with(tmp_path, keys)


@pytest.mark.parametrize(
    ("rig", "powers_w"),
    [("php-300", BEST_LOADS_W), ("php-2013", {"H1": 0.08}), ("ccpl-5", {"H_res": 5, "H_cond": 17})],
)
def test_a_block_can_be_stepped_in_pieces(rig, powers_w):
    whole, pieces = (world_of(rig, rough=True, seed=3) for _ in range(2))
    for world in (whole, pieces):
        heat(world, **powers_w)
    counts = [*range(1, 26)] * 16
    expected_v = whole.advance(sum(counts))[:, -325:]
    found_v = np.hstack([pieces.advance(count) for count in counts])[:, -325:]
    assert found_v == pytest.approx(expected_v, rel=0.01)


@pytest.mark.parametrize(
    ("rig", "powers_w", "trips_k", "trip_kpa"),
    [
        ("php-300", {"H1": 0.48, "H3": 0.48, "H5": 0.48}, {"bottom": 35, "condenser": 10}, 1800),
        ("php-1000", {"H1": 0.48, "H3": 0.48, "H5": 0.48}, {"bottom": 35, "condenser": 10}, 1800),
        ("php-2013", {"H1": 0.0863}, {"evaporator": 15, "condenser": 7}, 320),
    ],
)
def test_the_roughest_rig_is_healthy_at_its_campaigns_greatest_load(
    tmp_path, rig, powers_w, trips_k, trip_kpa
):
    keys = "slow_share = 0\nsupply_gain = 1.02\nparasitic_w = 0.01\ndome_oscillation_k = 0.7"
    world = world_with(tmp_path, keys, rig, rough=True)
    heat(world, **powers_w)
    run(world, 300)
    for place in world.plant.places:
        assert world.true_k(place).max() < trips_k.get(place.partition(".")[2], math.inf)
    assert world.pressures_kpa.max() < trip_kpa
