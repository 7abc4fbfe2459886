import numpy as np
import pytest

from tests.support import each, edited_rig, write

NO_RIPPLE = "ripple = { scale = 0.0001 }"


@pytest.fixture
def make(bench, tmp_path):
    def make(simulation="", *changes, rig="php-300", **options):
        stated = ("[simulation]\n", f"[simulation]\n{simulation}\n")
        return bench(edited_rig(tmp_path, stated, *changes, rig=rig), **options)

    return make


def add_noise(rig, rms_v):
    read, noise = rig.engine.acquisition.read, np.random.default_rng(0)
    row = rig.rig.rows[rig.rig.file.cooler.sensor]

    def noisy_read():
        raw = read()
        raw.volts[row] += noise.normal(0, rms_v, raw.volts.shape[1])
        return raw

    rig.engine.acquisition.read = noisy_read


def assert_a_stop_is_found(rig, within_s=10, for_s=30):
    assert rig.events("trip") == []
    rig.inject("stop", "cooler", for_s)
    rig.advance(within_s)
    assert "The cooler has stopped" in rig.events("trip")[0].text


def is_stopped(rig):
    return rig.engine.alarms.board["cooler"].active


@pytest.mark.parametrize("ripple", ["scale = 0.1", "frequency_hz = 1.7", "frequency_hz = 1.0"])
def test_the_ripple_that_is_there_is_learnt(make, ripple):
    rig = make(f"ripple = {{ {ripple} }}\nthermometer_hum_v = 0.001\nspikes_per_hour = 2000")
    rig.advance(40)
    rig.hold(4.2)  # with the load changing, only the ripple can show the stop
    rig.advance(15)
    assert_a_stop_is_found(rig)
    assert "its ripple is gone" in rig.events("trip")[0].text


@pytest.mark.parametrize("name", ["php-300", "php-1000", "php-2013"])
def test_noise_does_not_pass_for_ripple_and_the_trip_clears_on_a_restart(make, name):
    rig = make(rig=name)
    add_noise(rig, 28e-6)
    if name != "php-2013":
        rig.set_powers(each(0.2))
        rig.hold(4.2)
    rig.advance(60)
    assert_a_stop_is_found(rig)
    rig.advance(19)
    assert is_stopped(rig)
    rig.advance(50)
    assert not is_stopped(rig)


@pytest.mark.parametrize("seed", range(4))
def test_a_rough_rig_trips_only_when_its_cooler_stops(make, seed):
    rig = make("heater_hum_v = 0.0\nsupply_lag_s = 0.0", rough=True, seed=seed)
    rig.hold(4.2)
    for power_w in (0.3, 0.05, 0.24):
        rig.set_powers(each(power_w))
        rig.advance(45)
    assert_a_stop_is_found(rig)


@pytest.mark.parametrize("frequency_hz", [0.1, 0.6, 1.2, 1.23, 4])
def test_a_heaters_sine_neither_hides_the_ripple_nor_passes_for_it(make, tmp_path, frequency_hz):
    rig = make()
    rig.advance(25)
    text = 'kind = "sine"\nheaters = ["H7"]\noffsets_v = [4]\namplitude_v = 0.6\nduration_s = 200'
    campaign = write(tmp_path / "c.toml", f"[[step]]\n{text}\nfrequencies_hz = [{frequency_hz}]")
    rig.run_campaign(campaign, wait=False)
    rig.advance(70)
    assert_a_stop_is_found(rig)


@pytest.mark.parametrize(("power_w", "within_s"), [(0, 10), (0.2, 45)])
def test_a_cooler_that_never_ran_is_found(make, power_w, within_s):
    rig = make()
    rig.set_powers(each(power_w))
    assert_a_stop_is_found(rig, within_s, for_s=100)


def test_with_no_ripple_it_says_so_once_and_goes_by_warming_under_load(make):
    rig = make(NO_RIPPLE)
    rig.set_powers(each(0.3))
    rig.advance(130)
    rig.set_powers(each(0.05))
    rig.hold(4.2)
    rig.advance(130)
    assert ["cannot be told" in event.text for event in rig.events("alarm")] == [True]
    assert_a_stop_is_found(rig, 15)
    assert "under a steady load" in rig.events("trip")[0].text
    rig.advance(80)
    assert not is_stopped(rig)


def test_warming_past_where_the_ripple_counts_and_back_is_no_stop(make):
    rig = make("", ("ripple_hz = 1.2\n", "ripple_hz = 1.2\nripple_below_k = 3.6\n"))
    for power_w in (0, 1.2, 0):
        rig.set_powers({"H7": power_w})
        rig.advance(50)
    assert rig.events("alarm", "trip") == []


def test_a_pulse_of_stray_heat_and_a_gap_are_no_stop(make):
    rig = make(faults=["heat:T4@30+2", "overrun:power@60"])
    rig.advance(90)
    assert rig.events("trip") == []


def test_invalid_samples_neither_hide_a_stop_nor_clear_it(make):
    rig = make(faults=["open:T1@20+0.04/0.7", "stop:cooler@30", "open:T1@42"])
    rig.advance(40)
    assert is_stopped(rig)
    rig.advance(40)
    assert is_stopped(rig)


def test_a_ripple_under_the_stated_least_counts_as_none(make):
    rig = make("", ("ripple_hz = 1.2\n", "ripple_hz = 1.2\nleast_ripple_k = 0.5\n"))
    rig.advance(130)
    assert "cannot be told" in rig.events("alarm")[0].text
