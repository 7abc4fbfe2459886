"""What many tests share."""

import math
import os
import runpy
import subprocess
import sys
import time
from contextlib import suppress
from pathlib import Path
from types import SimpleNamespace
from typing import NamedTuple

import pytest

from rigctl import hardware, open_run
from rigctl.api.connection import Connection
from rigctl.api.in_process import InProcessTransport
from rigctl.cli import main
from rigctl.client.engine_client import Client, attach
from rigctl.common.errors import NoEngineError
from rigctl.common.processes import WatchedProcess
from rigctl.protocol.endpoints import running_engines
from rigctl.protocol.launch import Launch
from rigctl.protocol.simulation import Simulation
from rigctl.rig.rig_files import find_rig, load_rig
from sim_hw.faults import Fault

SAMPLES = Path(__file__).resolve().parents[2] / "shared" / "samples"
needs_samples = pytest.mark.skipif(not SAMPLES.is_dir(), reason="the vendor samples are absent")

SCRIPTS = Path(__file__).resolve().parents[1] / "scripts"
endings = SimpleNamespace(**runpy.run_path(str(SCRIPTS / "benchmarks" / "_endings.py")))
windows_only = pytest.mark.skipif(os.name != "nt", reason="only Windows has this")

PATIENCE_S = 300 if os.name == "nt" else 60  # a busy Wine can take a minute to start a process
BOTTOM = ("H1", "H3", "H5")


def each(power_w):
    return dict.fromkeys(BOTTOM, power_w)


def edited_rig(folder, *changes, rig="php-300"):
    """A copy of a shipped rig, with the first of each old text replaced by the new."""
    text = find_rig(rig).read_text(encoding="utf-8")
    for old, new in changes:
        assert old in text
        text = text.replace(old, new, 1)
    return write(folder / "rig.toml", text)


def texts(rig, *kinds):
    return " ".join(event.text for event in rig.events(*kinds))


def simulated(folder, keys, rig="php-300"):
    """A shipped rig, with more keys under `[simulation]`."""
    return edited_rig(folder, ("[simulation]\n", f"[simulation]\n{keys}\n"), rig=rig)


def write(path, text):
    path.write_text(text, encoding="utf-8")
    return path


def hold_campaign(folder, power_w=0.1, duration_s=1e6, steps=1, more=""):
    powers = ", ".join(f"{heater} = {power_w}" for heater in BOTTOM)
    step = f'[[step]]\nkind = "hold"\npower_w = {{ {powers} }}\nduration_s = {duration_s}\n{more}\n'
    return write(folder / "hold.toml", step * steps)


def until(condition, timeout_s=PATIENCE_S):
    """Wait for another process. The limit only keeps a failing test from hanging."""
    deadline_s = time.monotonic() + timeout_s
    while time.monotonic() < deadline_s:
        with suppress(NoEngineError):
            if result := condition():
                return result
        time.sleep(0.02)
    raise AssertionError("it never happened")


def status(rig=None):
    with attach(rig) as client:
        return client.status()


class Bench(Connection):
    """A private simulation that also shows its engine, and the truth in its world."""

    def __init__(self, folder, rig="php-300", *, wiring=None, keep=False, **simulation):
        self.rig = load_rig(rig, wiring)
        simulation = Simulation(speed=math.inf, **simulation)
        self.world = hardware.build_world(self.rig, simulation)
        instruments = hardware.stand_ins(self.rig, simulation, self.world)
        launch = Launch(rig=self.rig.sources, folder=folder, simulation=simulation)
        transport = InProcessTransport(self.rig, launch, instruments, keep=keep)
        self.engine = transport.engine
        self.client = Client(transport)
        super().__init__(self.client)

    def advance(self, duration_s):
        """Unlike `wait`, this goes on through a trip."""
        until_s = self.world.time_s + duration_s - 1e-9
        while self.world.time_s < until_s:
            self.engine.step()

    def inject(self, kind, target, for_s=math.inf):
        self.world.faults.add(Fault(kind, target, self.world.time_s, self.world.time_s + for_s))

    def true_k(self, place):
        return self.world.temperatures_k[self.world.plant.places.index(place)].mean()

    @property
    def outputs_are_zero(self):
        return all(signal == 0 for signal in self.world.outputs.values())

    def events(self, *kinds):
        return [event for event in self.engine.events.since(0)[0] if event.kind in kinds]

    def run(self):
        self.engine.recorder.flush()
        return open_run(self.path)


class Result(NamedTuple):
    code: int
    out: str
    err: str


class Terminal:
    def __init__(self, capsys):
        self._capsys = capsys
        self._started = []

    def __call__(self, *arguments):
        """Run a command to its end, in this process."""
        self._capsys.readouterr()
        with pytest.raises(SystemExit) as exit_:
            main([str(argument) for argument in arguments])
        return Result(int(exit_.value.code or 0), *self._capsys.readouterr())

    def start(self, *arguments, **options):
        """Start a command in a process of its own."""
        command = [sys.executable, "-m", "rigctl", *map(str, arguments)]
        pipes = {"stdin": subprocess.DEVNULL, "stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
        self._started.append(subprocess.Popen(command, encoding="utf-8", **pipes | options))
        return self._started[-1]

    def __enter__(self):
        return self

    def __exit__(self, *exception):
        for endpoint in running_engines():  # only this test's: its home is its own
            WatchedProcess(endpoint.pid).kill()
        for process in self._started:
            with process:
                process.kill()
