"""From a signal to a heating engine under --sim-wire, until the simulated outputs are at 0 V."""

import os
import random
import signal
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path

from benchmarks import Figure
from rigctl.campaign.step import CampaignSource
from rigctl.client.launcher import EngineProcess
from rigctl.hardware.simulated_wire import attach_simulator
from rigctl.protocol.launch import Launch
from rigctl.protocol.simulation import Simulation
from rigctl.rig.rig_files import load_rig
from rigctl.store.run_reader import open_run

_TRIALS = 5
_CAMPAIGN = """
[[step]]
kind = "sine"
heaters = ["H1", "H3", "H5"]
offsets_v = [2.0]
amplitude_v = 0.5
frequencies_hz = [1.0]
condenser_k = 4.5
duration_s = 600
"""


def _time_to_zero_s(number: signal.Signals, delay_s: float) -> float:
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as folder:
        engine = EngineProcess(
            Launch(
                rig=load_rig("php-300").sources,
                folder=Path(folder),
                simulation=Simulation(wire=True),
                campaign=CampaignSource(origin="sine", text=_CAMPAIGN),
            )
        )
        stored = open_run(engine.endpoint.journal).attributes["simulation"]
        with attach_simulator(Simulation.model_validate_json(str(stored)).port or 0) as simulator:
            while not all(simulator.truth().outputs_v.values()):
                time.sleep(0.05)
            time.sleep(delay_s)
            os.kill(engine.endpoint.pid, number)
            began_s = time.monotonic()
            while any(simulator.truth().outputs_v.values()) and time.monotonic() < began_s + 30:
                time.sleep(0.01)
            took_s = time.monotonic() - began_s
        engine.wait()
    return took_s


def measure() -> Iterator[Figure]:
    generator = random.Random(0)
    for name in ("SIGKILL", "SIGSTOP"):
        if hasattr(signal, name):
            times_s = [
                _time_to_zero_s(getattr(signal, name), generator.random()) for _ in range(_TRIALS)
            ]
            yield Figure(f"{name}, the worst of {_TRIALS}", max(times_s), "s", at_most=3)
