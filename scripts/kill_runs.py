"""Kill real-time runs at random moments, sealing included, and see what `recover` gets back.

python scripts/kill_runs.py [--rough] [RUNS [SEED]]
"""

import os
import random
import sys
import tempfile
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

import h5py
import numpy as np
import psutil

from rigctl.campaign.step import CampaignSource
from rigctl.client.engine_client import Client
from rigctl.client.engine_socket import SocketTransport
from rigctl.client.launcher import EngineProcess
from rigctl.common.errors import NoEngineError
from rigctl.protocol.launch import Launch
from rigctl.protocol.simulation import Simulation
from rigctl.rig.rig_files import load_rig
from rigctl.store.folder import LOCK_WAIT_S, JournalLock, journals_in
from rigctl.store.seal import seal

CAMPAIGN = '[[step]]\nkind = "hold"\npower_w = { H1 = 0.1 }\nduration_s = 1\n' * 2
RUN_S = 2.5  # with the block that is read before the first step
MOST_LOST_S = 1.0
AT_ONCE = 3


class Outcome(NamedTuple):
    moment: str
    lost_s: float


def kill_one(seed: int, folder: Path, rough: bool) -> Outcome:
    generator = random.Random(seed)
    sources = load_rig("php-300").sources
    text = sources.text.replace('name = "php-300"', f'name = "run-{seed}"')
    launch = Launch(
        rig=sources.model_copy(update={"text": text}),
        folder=folder,
        simulation=Simulation(seed=seed, rough=rough),
        campaign=CampaignSource(origin="hold", text=CAMPAIGN),
        exit_when_done=True,
    )
    engine = EngineProcess(launch)
    process, started_s = psutil.Process(engine.endpoint.pid), time.monotonic()
    if generator.random() < 0.7:
        moment = "running"
        started_s = _watch_clock(engine, started_s + generator.uniform(0, RUN_S))
    else:
        moment = "sealing"
        while not any(folder.glob("*.h5*")) and engine.wait(0.002) is None:
            continue
        time.sleep(generator.uniform(0, 0.12))
    with suppress(psutil.NoSuchProcess):
        for victim in [process, *process.children()]:
            victim.kill()
    sampled_s = min(time.monotonic() - started_s, RUN_S)
    engine.wait()
    if not journals_in(folder):
        moment = "sealed"
    return Outcome(moment, max(sampled_s - _recovered_s(folder), 0.0))


def _watch_clock(engine: EngineProcess, until_s: float) -> float:
    """Return the wall time of the run's first sample."""
    started_s = time.monotonic()
    with Client(SocketTransport(engine.endpoint)) as client, suppress(NoEngineError):
        while time.monotonic() < until_s:
            rig_s = client.status().time_s
            started_s = min(started_s, time.monotonic() - rig_s)
            time.sleep(0.02)
    return started_s


def _recovered_s(folder: Path) -> float:
    for journal in journals_in(folder):
        with JournalLock(journal, LOCK_WAIT_S) as journal_lock:
            seal(journal_lock)
    (path,) = folder.glob("*.h5")
    with h5py.File(path) as file:
        time_s, kelvin = file["data/time"][:], file["data/T1"][:]
    # A rough rig's spike is one sample long.
    if (
        not np.allclose(time_s, np.arange(len(kelvin)) / 50)
        or (~(abs(kelvin - 3.2) < 0.5)).sum() > 1
    ):
        raise RuntimeError(f"{path} holds wrong data")
    return len(time_s) / 50


def main(runs: int = 200, first_seed: int = 0, *, rough: bool) -> int:
    with tempfile.TemporaryDirectory() as name, ThreadPoolExecutor(AT_ONCE) as pool:
        os.environ["RIGCTL_HOME"] = name
        seeds = range(first_seed, first_seed + runs)
        outcomes = list(pool.map(lambda seed: kill_one(seed, Path(name, str(seed)), rough), seeds))
    for moment in ("running", "sealing", "sealed"):
        losses_s = [each.lost_s for each in outcomes if each.moment == moment]
        print(
            f"killed while {moment}: {len(losses_s)}, worst loss {max(losses_s, default=0):.2f} s"
        )
    print(f"all {len(outcomes)} recovered")
    return int(max(each.lost_s for each in outcomes) > MOST_LOST_S)


if __name__ == "__main__":
    numbers = (int(each) for each in sys.argv[1:] if each != "--rough")
    sys.exit(main(*numbers, rough="--rough" in sys.argv))
