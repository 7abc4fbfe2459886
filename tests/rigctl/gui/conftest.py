import os

import pytest
from PyQt6.QtCore import QEvent

from rigctl.client.launcher import EngineProcess
from rigctl.common.processes import WatchedProcess
from rigctl.gui.app import application
from rigctl.gui.window import Window
from rigctl.protocol.endpoints import running_engines
from rigctl.protocol.launch import Launch
from rigctl.protocol.simulation import Simulation
from rigctl.rig.rig_files import load_rig
from tests.rigctl.gui.driving import see


@pytest.fixture
def new_window(qtbot, tmp_path):
    windows = []

    def make():
        windows.append(Window(tmp_path / "runs"))
        windows[-1].show()
        return windows[-1]

    with application() as app:
        yield make
        for window in windows:
            window.leave()
            window.deleteLater()
        app.sendPostedEvents(None, QEvent.Type.DeferredDelete)
    for endpoint in running_engines():  # only this test's: its home is its own
        WatchedProcess(endpoint.pid).kill()


@pytest.fixture
def live(new_window, tmp_path):
    """Start an engine's process, and return a window on it."""

    def start(rig="php-300", campaign=None, **simulation):
        launch = Launch(
            rig=load_rig(rig).sources,
            folder=tmp_path / "runs",
            simulation=Simulation(**{"speed": 20} | simulation),
            campaign=campaign,
            owner_pid=os.getpid(),
        )
        window = new_window()
        window.attach(EngineProcess(launch).endpoint)
        see(lambda: window.dashboard and window.dashboard.session.status)
        return window

    return start


@pytest.fixture
def opened(new_window):
    """Return the dashboard of a run, once all of it is read."""

    def open_(path):
        window = new_window()
        window.open_run(path)
        see(lambda: window.dashboard or window.message.text())
        assert window.dashboard, window.message.text()
        see(lambda: not window.dashboard.session.loader.is_loading)
        window.dashboard.refresh()
        return window.dashboard

    return open_
