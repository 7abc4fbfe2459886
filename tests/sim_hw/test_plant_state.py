"""A simulation that carries on from a plant's last state."""

import json

import pytest

from rigctl.common.errors import InputError
from rigctl.hardware import open_instruments
from rigctl.protocol.launch import Launch
from rigctl.protocol.simulation import Simulation
from rigctl.rig.rig_files import load_rig
from tests.sim_hw.worlds import heat, run, world_of


def carried_on(world, rig="php-300", **options):
    return world_of(rig, plant_state=json.loads(json.dumps(world.state())), **options)


@pytest.mark.parametrize(
    ("rig", "powers_w"),
    [
        ("php-300", {"H1": 0.24, "H3": 0.2, "H5": 0.1}),
        ("php-2013", {"H1": 0.08}),
        ("ccpl-5", {"H_res": 5, "H_cond": 17}),
    ],
)
def test_it_goes_on_as_if_the_heaters_had_only_been_switched_off(rig, powers_w):
    world = world_of(rig, rough=True, seed=2)
    heat(world, **powers_w)
    run(world, 400)
    heat(world, **dict.fromkeys(powers_w, 0))
    run(world, 0.5)
    resumed = carried_on(world, rig, rough=True, seed=2)
    run(world, 20), run(resumed, 20)
    assert resumed.temperatures_k == pytest.approx(world.temperatures_k, rel=0.02)
    assert resumed.pressures_kpa == pytest.approx(world.pressures_kpa, rel=0.02)
    assert not any(resumed.true_w(name).any() for name in powers_w)
    assert getattr(resumed.plant, "is_primed", True)


def test_a_fill_that_was_under_way_goes_on():
    world = world_of()
    world.plant.turn_valve("pump out")
    world.plant.turn_valve("open")
    run(world, 40)
    resumed = carried_on(world, start="warm")
    part_percent = resumed.plant.describe()["fill_percent"]
    run(world, 40), run(resumed, 40)
    assert 0 < part_percent < resumed.plant.describe()["fill_percent"]
    assert resumed.true_kpa("tank")[-1] == pytest.approx(world.true_kpa("tank")[-1], rel=0.01)


def test_another_plants_state_is_refused():
    with pytest.raises(InputError, match="the stored state is not this plant's"):
        carried_on(world_of("ccpl-5"), "php-2013")


@pytest.mark.parametrize("wire", [False, True])
def test_the_state_reaches_the_plant_but_not_the_runs_options(tmp_path, wire):
    rig, state = load_rig("php-300"), world_of(fill_percent=40).state()
    simulation = Simulation(wire=wire, plant_state=state)
    launch = Launch(rig=rig.sources, folder=tmp_path, simulation=simulation)
    arrived = Launch.model_validate_json(launch.model_dump_json()).simulation
    instruments = open_instruments(rig, arrived)
    instruments.close()
    assert instruments.attributes["fill_percent"] == 40
    assert "plant_state" not in instruments.simulation.model_dump_json()
