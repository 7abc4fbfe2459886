import os
from contextlib import ExitStack

import pytest
from hypothesis import settings

from rigctl.client.launcher import EngineProcess
from rigctl.protocol.launch import Launch
from rigctl.protocol.simulation import Simulation
from rigctl.rig.rig_files import load_rig
from tests.support import Bench, Terminal

os.environ["QT_QPA_PLATFORM"] = "offscreen"

settings.register_profile("seeded", derandomize=True, deadline=None, database=None)
settings.load_profile("seeded")


@pytest.fixture(autouse=True)
def private_home(tmp_path_factory, monkeypatch):
    """Every test has its own locks and tokens, so that engines never meet."""
    monkeypatch.setenv("RIGCTL_HOME", str(tmp_path_factory.mktemp("home")))


@pytest.fixture
def bench(tmp_path):
    """Make an engine in this process, with the simulated world in view."""
    with ExitStack() as stack:
        yield lambda *args, **options: stack.enter_context(Bench(tmp_path, *args, **options))


@pytest.fixture
def start_engine(terminal, tmp_path):
    """Start a simulated engine in its own process, with no campaign and no owner."""

    def start(rig="php-300", **simulation):
        sources = load_rig(rig).sources
        return EngineProcess(
            Launch(rig=sources, folder=tmp_path, simulation=Simulation(**simulation))
        )

    return start


@pytest.fixture
def terminal(tmp_path, monkeypatch, capsys):
    """Run rigctl's commands in an empty folder."""
    monkeypatch.chdir(tmp_path)
    with Terminal(capsys) as terminal:
        yield terminal
