"""Drives the dashboard with no screen and no operator."""

import os
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path

import pyqtgraph as pg
from PyQt6.QtCore import QEventLoop, QLoggingCategory, QTimer
from PyQt6.QtWidgets import QApplication

from rigctl.common.readings import RECORD_RATE_HZ, Floats, Singles
from rigctl.gui import theme
from rigctl.gui.app import application
from rigctl.gui.dashboard import Dashboard
from rigctl.gui.data.session import Heading, Session
from rigctl.gui.tabs.charts import Charts
from rigctl.gui.tabs.conductance import Conductance
from rigctl.gui.window import Window
from rigctl.gui.window_settings import Settings
from rigctl.protocol.endpoints import Endpoint

_windows: list[Window] = []


@contextmanager
def running() -> Iterator[None]:
    os.environ["QT_QPA_PLATFORM"] = "offscreen"
    QLoggingCategory.setFilterRules("default.warning=false")  # it warns of each window
    with application():
        theme.apply("dark")
        yield


def settle() -> None:
    """Paint what has changed. A scene tells its view, which paints in the next round."""
    QApplication.processEvents()
    QApplication.processEvents()


def wait_s(duration_s: float) -> None:
    loop = QEventLoop()
    QTimer.singleShot(round(1000 * duration_s), loop.quit)
    loop.exec()


def wait_until(condition: Callable[[], object], timeout_s: float = 120) -> None:
    deadline_s = time.monotonic() + timeout_s
    while not condition():
        if time.monotonic() > deadline_s:
            raise TimeoutError("the dashboard never got there")
        wait_s(0.01)


def attached(engine: Endpoint, folder: Path) -> Dashboard:
    _windows.append(window := Window(folder))
    window.attach(engine)
    window.show()
    wait_until(lambda: window.dashboard)
    assert window.dashboard
    window.dashboard.show_tab(Charts.title)
    return window.dashboard


def close_all() -> None:
    while _windows:
        _windows.pop().leave()
    QApplication.closeAllWindows()


def bare_charts(units: dict[str, str], width: int, height: int) -> Charts:
    heading = Heading(Path("synthetic.h5"), "synthetic", None, units, RECORD_RATE_HZ, None, True)
    charts = Charts(Session(heading), Settings())
    charts.resize(width, height)
    charts.show()
    return charts


def plain_pyqtgraph(time_s: Floats, curves: Singles, width: int, height: int) -> Callable[[], None]:
    """A frame of a plot that is handed all its data, with pyqtgraph's own speed-ups on."""
    plot = pg.PlotWidget()
    items = [plot.plot(pen=theme.trace_colour(number)) for number in range(len(curves))]
    plot.setDownsampling(auto=True, mode="peak")
    plot.setClipToView(True)
    plot.setRange(xRange=(0, time_s[-1]), yRange=(float(curves.min()), float(curves.max())))
    plot.resize(width, height)
    plot.show()

    def frame() -> None:
        for item, values in zip(items, curves, strict=True):
            item.setData(time_s, values)
        settle()
        assert plot.isVisible()

    return frame


def toggle_trace(dashboard: Dashboard, number: int) -> None:
    chips = [
        chip
        for strip in dashboard.findChildren(Charts)[0].strips
        for chip in strip.legend.chips.values()
    ]
    chips[number % len(chips)].click()
    settle()


def await_conductance(dashboard: Dashboard) -> None:
    tab = dashboard.show_tab(Conductance.title)
    assert isinstance(tab, Conductance)
    wait_until(lambda: tab.steps_measured == len(dashboard.session.steps))
