"""What the tests of the production drivers share."""

import math
from contextlib import ExitStack

import pytest

from rigctl import hardware
from rigctl.api.connection import Connection
from rigctl.api.in_process import InProcessTransport
from rigctl.client.engine_client import Client
from rigctl.hardware.simulator_process import start_simulator
from rigctl.protocol.launch import Launch
from rigctl.protocol.simulation import Simulation
from rigctl.rig.rig_files import load_rig
from sim_hw.wire.client import SimulatorClient
from tests.support import Bench, edited_rig

# Changes to php-300, for `edited_rig`.
SLOW = ("sample_rate_hz = 10000", "sample_rate_hz = 500")
HEARTBEAT = ('device = "Dev2"', 'device = "Dev2"\nheartbeat_terminal = "PFI5"')
OWN_CLOCK = ('device = "Dev2"', 'device = "Dev2"\nshared_clock = false')
ON_A_121 = ('driver = "lakeshore-120"', 'driver = "lakeshore-121"\nresource = "ASRL3::INSTR"')
ON_A_6674A = (
    'driver = "analog"\noutput = "thermometry/ao0"',
    'driver = "agilent-6674a"\nresource = "GPIB0::5::INSTR"\ncompliance_v = 6.0',
)
COPPER_COIL = (
    "range_v = 10.0\nresistance_ohm = 50.0\nmax_v = 5.5",
    "range_v = 0.2\nresistance_ohm = 0.01381\nmax_w = 0.09",
)


class Wired(ExitStack):
    """Simulated instruments served from this process, so that their world is in view."""

    def __init__(self, folder, *changes, speed=math.inf, **options):
        super().__init__()
        self.folder = folder
        self.path = edited_rig(folder, *changes)
        self.rig = load_rig(self.path)
        server = start_simulator(self.rig, Simulation(wire=True, speed=speed, **options))
        self.server = server
        self.callback(server.close)
        self.world, self.port = server.timeline.world, server.port
        self.simulation = Simulation(wire=True, port=server.port)
        self.client = self.enter_context(SimulatorClient(server.port))
        self.inject, self.truth = self.client.inject, self.client.truth

    def start_tasks_at_once(self):
        """As the stand-ins do, for a test that compares sample by sample."""
        for device in self.server.devices.values():
            device.commit_s = 0.0

    def open(self):
        instruments = hardware.open_instruments(self.rig, self.simulation)
        self.callback(instruments.close)
        return instruments

    def bench(self, keep=False):
        return self.enter_context(_WiredBench(self, keep))


class _WiredBench(Bench):
    def __init__(self, wired, keep):
        self.rig, self.world, self.inject = wired.rig, wired.world, wired.inject
        launch = Launch(rig=wired.rig.sources, folder=wired.folder, simulation=wired.simulation)
        instruments = hardware.open_instruments(wired.rig, wired.simulation)
        transport = InProcessTransport(wired.rig, launch, instruments, keep=keep)
        self.engine, self.client = transport.engine, Client(transport)
        Connection.__init__(self, self.client)


@pytest.fixture
def wired(tmp_path):
    with ExitStack() as stack:
        yield lambda *args, **options: stack.enter_context(Wired(tmp_path, *args, **options))
