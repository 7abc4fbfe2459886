"""A rig's open instruments and its world: the stand-ins, and the production drivers."""

import math

import numpy as np
import pytest

from drivers import InputChannel
from rigctl import hardware
from rigctl.protocol.simulation import Simulation
from rigctl.rig.rig_files import load_rig
from sim_hw.faults import Fault
from tests.support import edited_rig

H3, H5, H7 = (InputChannel(name, 10.0) for name in ("ai2", "ai4", "ai6"))
T1, T8 = InputChannel("ai0", 0.2), InputChannel("ai7", 0.2)


class Rack:
    """The instruments of php-300, with the means to upset them and to see the truth."""

    def __init__(self, instruments, world, inject, set_panel):
        self.set_panel, self.clock = set_panel, instruments.clock
        self.instruments, self.world, self.inject = instruments, world, inject
        self.sources, self.supplies = instruments.sources, instruments.supplies
        self.leader, self.follower = instruments.daqs.values()

    def start(self, leading=(T1, T8), following=(H3, H5, H7)):
        self.follower.input.start(following, 1000)
        self.rate_hz = self.leader.input.start(leading, 1000)

    def read(self, duration_s=0.5):
        samples = round(duration_s * self.rate_hz)
        return self.leader.input.read(samples).copy(), self.follower.input.read(samples).copy()

    def heater_v(self, name):
        names = [heater.name for heater in self.world.wiring.heaters]
        return self.world.heating.volts(np.array([self.world.time_s]))[names.index(name), 0]


@pytest.fixture(params=["stand-in", "production"])
def rack(request, wired, tmp_path):
    def make(*changes, starts_at_once=False):
        if request.param == "production":
            served = wired(*changes)
            if starts_at_once:
                served.start_tasks_at_once()
            return Rack(served.open(), served.world, served.inject, served.client.set_panel)
        rig, simulation = load_rig(edited_rig(tmp_path, *changes)), Simulation(speed=math.inf)
        world = hardware.build_world(rig, simulation)

        def inject(kind, target, for_s=math.inf):
            world.faults.add(Fault(kind, target, world.time_s, world.time_s + for_s))
            world.suffer_faults()

        def set_panel(name, current_a):
            instruments.sources[name].set_panel(current_a)

        instruments = hardware.stand_ins(rig, simulation, world)
        return Rack(instruments, world, inject, set_panel)

    return make
