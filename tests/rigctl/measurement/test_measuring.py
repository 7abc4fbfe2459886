import math

import numpy as np
import pytest

import rigctl
from drivers import AnalogInput, Daq, SourceState
from rigctl.api.in_process import InProcessTransport
from rigctl.client.engine_client import Client
from rigctl.common.clock import WallClock
from rigctl.common.readings import Validity
from rigctl.hardware import open_instruments
from rigctl.measurement.acquisition import Acquisition, RawBlock
from rigctl.measurement.conversion import Converter
from rigctl.protocol.launch import Launch
from rigctl.protocol.simulation import Simulation
from rigctl.rig.rig_files import load_rig
from tests.support import each, edited_rig

STATES = {"cernox": SourceState(3e-6), "germanium": SourceState(20e-6)}


class Playback(AnalogInput, Daq):
    """The same volts on every channel, at the full rate."""

    def __init__(self, volts):
        self.input, self._volts = self, volts

    def start(self, channels, rate_hz):
        self._channels, self._rate_hz, self._count = len(channels), rate_hz, 0
        return rate_hz

    def read(self, samples):
        self._count += samples
        times_s = np.arange(self._count - samples, self._count) / self._rate_hz
        return np.tile(self._volts(times_s), (self._channels, 1))

    def stop(self): ...
    def close(self): ...


def sampling(thermometry, power=np.zeros_like, rig="php-300"):
    daqs = {"thermometry": Playback(thermometry), "power": Playback(power)}
    acquisition = Acquisition(load_rig(rig), daqs, WallClock())
    acquisition.start()
    return acquisition


def read(*signals):
    return sampling(*signals).read()


def later_samples_v(acquisition):
    """Of T1 from 0.5 s to 2.5 s. Some blocks are read in parts, as they are for an `off`."""
    acquisition.read()
    acquisition.read_ahead()
    return np.hstack([acquisition.read().volts[0] for _ in range(4)])


def converted(states=STATES, **volts):
    rig = load_rig("php-300")
    raw_v = np.array([[volts.get(name, 0.01)] for name in rig.inputs])
    block = Converter(rig).convert(RawBlock(0, raw_v, None), states)
    return {name: (block.means[row], block.fault(row)) for name, row in rig.rows.items()}


def test_sensors_are_averaged_and_a_sine_keeps_its_whole_power():
    raw = read(lambda t: 0.1 * t, lambda t: 1 + np.sin(2 * np.pi * 4 * t))
    assert raw.volts[0] == pytest.approx(0.1 * (np.arange(25) * 0.02 + 0.00995))
    assert (raw.volts[-1] ** 2).mean() == pytest.approx(1.5, rel=1e-9)  # C² + A²/2


@pytest.mark.parametrize("rate_hz", [400, 1000, 10_000])
@pytest.mark.parametrize("hum_hz", [49.8, 50, 50.2, 59.5, 60, 60.5, 100, 120, 150, 180])
def test_mains_hum_is_rejected_by_40_db(tmp_path, rate_hz, hum_hz):
    rig = edited_rig(tmp_path, ("sample_rate_hz = 10000", f"sample_rate_hz = {rate_hz}"))
    acquisition = sampling(lambda t: 0.01 + 1e-3 * np.sin(2 * np.pi * hum_hz * t + 1), rig=rig)
    assert np.abs(later_samples_v(acquisition) - 0.01).max() < 1e-5


@pytest.mark.parametrize("hz", [0.5, 1.2, 4, 7])
def test_the_band_to_7_hz_keeps_its_size_and_its_times(hz):
    found_v = later_samples_v(sampling(lambda t: 0.1 * np.sin(2 * np.pi * hz * t)))
    middles_s = 0.5 + np.arange(100) * 0.02 + 0.00995
    assert found_v == pytest.approx(0.1 * np.sin(2 * np.pi * hz * middles_s), abs=2e-4)


@pytest.mark.parametrize("spoilt_v", [0.0, 0.21, -0.01, np.nan, np.inf])
def test_a_jump_does_not_ring_into_the_samples_after_it(spoilt_v):
    found_v = later_samples_v(sampling(lambda t: np.where(abs(t - 1.00995) < 0.01, spoilt_v, 0.01)))
    assert np.delete(found_v, 25) == pytest.approx(0.01, abs=1e-8)


def test_one_clipped_conversion_spoils_only_its_own_sample():
    raw = read(lambda t: np.where(t == 0.05, 0.21, 0.01))
    assert np.flatnonzero(raw.clipped[0]).tolist() == [2]
    assert not raw.clipped[-1].any()


def test_volts_become_the_published_values():
    found = converted(T2=1689 * 20e-6, P_php=-2.914e-3 + 100 * 0.0765e-3, H1=2.0)
    assert found["T2"] == (pytest.approx(4.2, abs=0.001), Validity.OK)
    assert found["P_php"][0] == pytest.approx(201.325)
    assert found["H1"][0] == pytest.approx(0.08)


@pytest.mark.parametrize(
    ("channel", "volts", "fault"),
    [
        ("T1", 20e-6, Validity.SHORTED),
        ("T1", 0.1, Validity.OFF_CURVE),
        ("T1", -0.01, Validity.OFF_CURVE),
        ("T2", 70e-6, Validity.OFF_CURVE),  # on the curve, but no more than the DAQ's offset
    ],
)
def test_a_reading_that_cannot_be_right_has_no_value(channel, volts, fault):
    value, found = converted(**{channel: volts})[channel]
    assert math.isnan(value)
    assert found == fault


def test_a_silent_source_makes_its_thermometers_stale():
    found = converted(STATES | {"germanium": None})
    assert (found["T1"][1], found["T2"][1]) == (Validity.OK, Validity.STALE)


def test_readings_are_the_plants_truth_with_the_daqs_noise(bench):
    rig = bench()
    rig.set_powers(each(0.15))
    rig.wait(200)
    assert rig.read()["T10"] == pytest.approx(rig.true_k("PHP1.bottom"), abs=0.003)
    noise_v = rig.run().read(["raw/P_supply"], 100)["raw/P_supply"].std()
    assert noise_v == pytest.approx(12e-6 / math.sqrt(200), rel=0.05)


@pytest.mark.parametrize("power_w", [0.007, 0.24, 0.5])
def test_power_is_trimmed_to_within_a_fifth_of_a_percent(bench, power_w):
    rig = bench(faults=["gain:H1@0"])  # 3 % in volts
    rig.set_powers({"H1": power_w})
    rig.wait(5)
    true_v = rig.world.heating.volts(np.zeros(1))[0, 0]
    assert true_v**2 / 50 == pytest.approx(power_w, rel=0.002)


def test_a_real_rig_on_typical_curves_has_a_standing_warning(tmp_path):
    rig, simulation = load_rig("php-300"), Simulation(speed=math.inf)
    launch = Launch(rig=rig.sources, folder=tmp_path, confirmed=True)  # as if real
    transport = InProcessTransport(rig, launch, open_instruments(rig, simulation), keep=False)
    with rigctl.Connection(Client(transport)) as connection:
        connection.acknowledge()
        (alarm,) = connection.status().alarms
    assert "A typical curve" in alarm.text
    assert rigctl.open_run(connection.path).attributes["typical_curves"] == alarm.text
