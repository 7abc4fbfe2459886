"""The engine's CPU time for 20 channels at 10 kHz, over a bare numpy average and h5py append."""

import math
import statistics
import tempfile
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import closing
from itertools import cycle
from pathlib import Path

import h5py
import numpy as np

from benchmarks import Figure
from benchmarks._rigs import BOTTOM
from drivers import AnalogInput, InputChannel
from rigctl.common.readings import Floats
from rigctl.engine.commands.dispatcher import CommandDispatcher
from rigctl.engine.main_loop import Engine
from rigctl.engine.service.startup import start_engine
from rigctl.hardware import open_instruments
from rigctl.protocol import messages as m
from rigctl.protocol.launch import Launch
from rigctl.protocol.simulation import Simulation
from rigctl.rig.rig_files import load_rig

_FACTOR, _SAMPLES = 200, 25
_REPLAYED_BLOCKS = 5  # a whole number of ripple periods
_BLOCKS, _ROUNDS = 300, 9


class Replay(AnalogInput):
    """The simulated rig until it is steady. Then its last blocks over again, at no cost."""

    def __init__(self, source: AnalogInput) -> None:
        self._source = source
        self._latest: list[Floats] = []
        self.blocks: Iterator[Floats] | None = None

    def start(self, channels: Sequence[InputChannel], rate_hz: float) -> float:
        return self._source.start(channels, rate_hz) * _FACTOR

    def read(self, samples: int) -> Floats:
        if self.blocks:
            return next(self.blocks)
        volts = self._source.read(samples // _FACTOR).repeat(_FACTOR, axis=1)
        self._latest = [*self._latest, volts][-_REPLAYED_BLOCKS:]
        return volts

    def freeze(self) -> None:
        self.blocks = cycle(self._latest)

    def stop(self) -> None:
        self._source.stop()


def _steady_engine(folder: Path) -> Engine:
    """With three heaters on, the PID holding, and every interlock armed."""
    rig, simulation = load_rig("php-1000"), Simulation(speed=math.inf)
    instruments = open_instruments(rig, simulation)
    replays = {name: Replay(daq.input) for name, daq in instruments.daqs.items()}
    for name, daq in instruments.daqs.items():
        daq.input = replays[name]
    engine, _ = start_engine(
        rig, Launch(rig=rig.sources, folder=folder, simulation=simulation), instruments
    )
    CommandDispatcher(engine).handle(m.SetPowers(power_w=dict.fromkeys(BOTTOM, 0.1)))
    CommandDispatcher(engine).handle(m.Hold(loop="condenser", setpoint_k=4.2))
    for _ in range(800):
        engine.step()
    for replay in replays.values():
        replay.freeze()
    return engine


def _cpu_s(work: Callable[[], object], finish: Callable[[], object]) -> float:
    began_s = time.process_time()
    for _ in range(_BLOCKS):
        work()
    finish()
    return (time.process_time() - began_s) / _BLOCKS


def measure() -> Iterator[Figure]:
    blocks = cycle(np.random.default_rng(0).random((_REPLAYED_BLOCKS, 20, _SAMPLES * _FACTOR)))
    with tempfile.TemporaryDirectory() as name, h5py.File(Path(name) / "bare.h5", "w") as file:
        dataset = file.create_dataset("data", (0, 20), "f4", maxshape=(None, 20), chunks=(1000, 20))
        engine = _steady_engine(Path(name))

        def bare() -> None:
            means = next(blocks).reshape(20, _SAMPLES, _FACTOR).mean(axis=2)
            dataset.resize(len(dataset) + _SAMPLES, axis=0)
            dataset[-_SAMPLES:] = means.T

        def durable() -> None:
            engine.step()
            engine.recorder.flush()

        with closing(engine.recorder):
            flush = engine.recorder.flush
            flush()
            rounds = [
                (_cpu_s(bare, file.flush), _cpu_s(engine.step, flush), _cpu_s(durable, flush))
                for _ in range(_ROUNDS)
            ]
        if engine.alarms.board or len(engine.heaters.drives) != 4:
            raise RuntimeError(f"the engine did not keep heating: {engine.alarms.board}")
    yield Figure("bare, a 0.5 s block", statistics.median(r[0] for r in rounds) * 1e6, "us")
    for i, what in (
        (1, "syncing as seldom as the bare loop"),
        (2, "syncing every block, as on the rig"),
    ):
        ratio = statistics.median(each[i] / each[0] for each in rounds)
        yield Figure(f"engine, {what} (goal 2)", ratio, "x", at_most=4)
