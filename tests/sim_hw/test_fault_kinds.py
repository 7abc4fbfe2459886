"""Faults that come and go, and those that the plant's wiring acts out."""

import math

import numpy as np
import pytest

from rigctl.common.errors import InputError
from rigctl.hardware import process_faults
from rigctl.protocol.simulation import Simulation
from rigctl.rig.rig_files import load_rig
from sim_hw.faults import Fault
from tests.sim_hw.worlds import amplitude, heat, read_v, row_of, run, world_of


@pytest.mark.parametrize("piece", [1, 7, 25])
def test_a_fault_comes_and_goes_at_its_own_samples(piece):
    world = world_of(faults=("short:T1@1.1+0.1/0.3",))
    volts = np.hstack([world.advance(piece) for _ in range(700 // piece)])
    samples = np.arange(700)
    assert np.array_equal(volts[0] == 0, (samples >= 55) & ((samples - 55) % 15 < 5))


def test_it_still_comes_and_goes_after_a_week():
    fault = Fault("open", "T1", 0.1, 0.2, 0.3)
    assert fault.span_at(604_800.15) == pytest.approx((604_800.1, 604_800.2), abs=1e-5)
    assert fault.span_at(604_800.2) == pytest.approx((604_800.4, 604_800.5), abs=1e-5)


def test_an_instrument_sees_a_fault_that_fell_inside_its_read():
    world = world_of(faults=("nan:T1@0.6+0.1/1",))
    assert np.isnan(read_v(world, "T1", 2)[::25]).tolist() == [False, True, False, True]


@pytest.mark.parametrize(
    ("fault", "words"),
    [
        ("open:T1@0+2/2", "the period must be above the length, 2 s"),
        ("open:T1@0/2", "a period needs a length"),
        ("open:T1@0+0/2", "at least one sample"),
        ("open:T1@0+1/", "START\\+LENGTH/PERIOD"),
        (f"open:T1@0+1/{'9' * 400}", "too large"),
        ("loose:P_php@0", "the targets of loose are T1, "),
        ("edges:T1@0", "the targets of edges are thermometry, power"),
    ],
    ids=lambda text: text[:20],
)
def test_a_bad_form_is_refused(fault, words):
    with pytest.raises(InputError, match=words):
        world_of(faults=(fault,))


def test_the_engine_is_given_its_own_faults():
    faults = ("delete:folder@5", "full:disk@1+2/10", "edges:power@0", "slow:power@0")
    assert process_faults(load_rig("php-300"), Simulation(faults=faults)) == [
        ("delete", "folder", 5, math.inf, None),
        ("full", "disk", 1, 3, 10),
    ]


def test_a_loose_sensor_ignores_its_heater_and_keeps_the_ripple():
    idle, world = world_of(), world_of(faults=("loose:T1@60+200",))
    heat(world, H7=0.5)
    attached_v = run(world, 60)[0, -250:].mean()
    heat(world, H7=1.2)
    loose_v, idle_v = run(world, 200)[0, -500:], run(idle, 20)[0, -500:]
    assert world.true_k("PHP1.condenser")[-1] > 5
    assert loose_v.mean() == pytest.approx(idle_v.mean(), rel=0.02)
    assert amplitude(loose_v, 1.2) > 0.3 * amplitude(idle_v, 1.2)
    assert run(world, 1)[0, -1] < attached_v  # it is back, and a warmer Cernox gives less


def test_a_loose_sensor_on_a_warm_rig_stays_warm():
    loose, attached = (world_of(start="warm", faults=each) for each in (("loose:T1@0",), ()))
    assert run(loose, 60)[0, -1] == pytest.approx(run(attached, 60)[0, -1], rel=0.01)


@pytest.mark.parametrize("name", ["T1", "P_php", "H1"])
def test_the_driver_gives_nan(name):
    volts = read_v(world_of(faults=(f"nan:{name}@1+1",)), name, 3)
    assert np.array_equal(np.isnan(volts), np.arange(150) // 50 == 1)


def test_a_transducer_can_be_shorted_reversed_offset_or_humming():
    def volts(*faults):
        world = world_of(faults=faults)
        found_v = read_v(world, "P_supply", 1)
        assert world.true_kpa("tank") == pytest.approx(118, abs=2)
        return found_v

    healthy_v = volts().mean()
    assert volts("short:P_supply@0").mean() == pytest.approx(0, abs=1e-6)
    assert volts("reversed:P_supply@0").mean() == pytest.approx(-healthy_v, abs=1e-6)
    assert volts("offset:P_supply@0").mean() == pytest.approx(healthy_v + 400e-6, abs=1e-6)
    assert amplitude(volts("hum:P_supply@0"), 10) == pytest.approx(1e-5, rel=0.05)


def test_a_frozen_sense_line_hides_the_true_power():
    world = world_of(faults=("frozen:H1@0",))
    world.set_output(("thermometry", "ao0"), lambda times_s: times_s)
    assert np.ptp(read_v(world, "H1", 5, 10)) == 0
    assert world.true_w("H1")[-1] == pytest.approx(5**2 / 50, rel=0.01)


def test_a_lagging_supply_puts_nothing_into_an_open_heater():
    world = world_of(rough=True, seed=3, faults=("open:H1@5",))
    heat(world, H1=0.1)
    assert run(world, 5)[row_of(world, "H1"), -1] > 2
    run(world, 0.5)
    assert not world.true_w("H1").any()
