import math
import shutil
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pytest

from calibration.breakpoints import BreakpointCurve
from rigctl import hardware
from rigctl.api.connection import Connection
from rigctl.api.in_process import InProcessTransport
from rigctl.client.engine_client import Client
from rigctl.protocol.launch import Launch
from rigctl.protocol.simulation import Simulation
from rigctl.rig.rig_files import load_rig
from tests.support import edited_rig


class Recorded(NamedTuple):
    path: Path
    truth: dict[str, np.ndarray]
    """The plant's temperature at each thermometer, sample by sample."""


def unlike(typical, generator):
    """A sensor up to 15 % off its typical curve, with another slope and another bend."""
    kelvin = np.geomspace(*typical.kelvin_range, 2000)[1:-1]
    size, slope, bend = generator.uniform(-1, 1, 3) * [0.06, 0.1, 0.05]
    x = np.log10(kelvin / 4.2)
    log_ohms = np.log10(typical.reading(kelvin)) + size + slope * x + bend * x**2
    return BreakpointCurve(log_ohms, kelvin, "ohm", log_reading=True)


@pytest.fixture(scope="session")
def calibration_run(tmp_path_factory):
    """The shipped campaign, on germanium sensors that the rig file has wrong, with full offsets."""
    folder = tmp_path_factory.mktemp("calibration")
    rig = load_rig(edited_rig(folder, ("[simulation]\n", "[simulation]\ndaq_offset_ppm = 440\n")))
    generator = np.random.default_rng(7)
    sensors = {name: unlike(curve, generator) for name, curve in rig.curves.items()}
    simulation = Simulation(speed=math.inf)
    world = hardware.build_world(
        replace(rig, curves=sensors | {"T1": rig.curves["T1"]}), simulation
    )
    temperatures_k, advance = [], world.plant.advance

    def advance_and_remember(power_w):
        kelvin, pressures_kpa = advance(power_w)
        temperatures_k.append(kelvin.astype(np.float32))
        return kelvin, pressures_kpa

    world.plant.advance = advance_and_remember
    launch = Launch(rig=rig.sources, folder=folder, simulation=simulation)
    instruments = hardware.stand_ins(rig, simulation, world)
    transport = InProcessTransport(rig, launch, instruments, keep=True)
    with Connection(Client(transport)) as connection:
        connection.run_campaign("calibration")
    by_place = dict(zip(world.plant.places, np.hstack(temperatures_k), strict=True))
    truth = {name: by_place[each.place] for name, each in rig.file.thermometer.items()}
    yield Recorded(transport.sealed, truth)
    shutil.rmtree(folder)
