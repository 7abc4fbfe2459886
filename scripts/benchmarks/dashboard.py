"""The dashboard, drawn off screen: the cost of a frame, its memory, and attaching to a long run."""

import gc
import os
import statistics
import tempfile
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from datetime import UTC, datetime, timedelta
from pathlib import Path

import numpy as np
import psutil

from benchmarks import Figure
from benchmarks import _offscreen as offscreen
from rigctl.campaign.step import CampaignSource
from rigctl.client.launcher import EngineProcess
from rigctl.common.processes import WatchedProcess
from rigctl.common.readings import RECORD_RATE_HZ, Block, Floats, Singles
from rigctl.engine.service.startup import layout_of
from rigctl.protocol import messages as m
from rigctl.protocol.endpoints import Endpoint
from rigctl.protocol.launch import Launch
from rigctl.protocol.simulation import Simulation
from rigctl.rig.rig import Rig
from rigctl.rig.rig_files import DEFAULT_RIG, load_rig
from rigctl.store.journal import SUFFIX, Journal
from rigctl.store.records import Attributes, Bookmark, Record, Source

_CURVES = 10
_BLOCK = 25  # samples
_DAY_S = 86_400
_SIZE = (1000, 600)


def measure() -> Iterator[Figure]:
    with offscreen.running(), tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as folder:
        yield from _memory(Path(folder))  # first, before freed memory could hide a leak
        yield from _frames()
        yield from _attaching(Path(folder))


def _synthetic(channels: int, duration_s: float) -> Iterator[tuple[Floats, Singles]]:
    """Noisy traces that climb twenty steps, however long they are."""
    total, piece = round(duration_s * RECORD_RATE_HZ), 100_000
    noise = np.random.default_rng(0).normal(0, 0.01, (channels, piece)).astype(np.float32)
    noise += 3 + 0.2 * np.arange(channels, dtype=np.float32)[:, None]
    for first in range(0, total, piece):
        samples = np.arange(first, min(first + piece, total))
        stairs = (samples * 20 // total / 20).astype(np.float32)
        yield samples / RECORD_RATE_HZ, noise[:, : len(samples)] + stairs


def _frames() -> Iterator[Figure]:
    """A frame takes in a block, and then paints the whole run."""

    def ours(duration_s: float) -> Callable[[], None]:
        charts = offscreen.bare_charts({f"T{n}": "K" for n in range(_CURVES)}, *_SIZE)
        history = charts.session.history
        for time_s, values in _synthetic(_CURVES, duration_s):
            history.add(time_s, values)

        def frame() -> None:
            history.add(history.end_s + np.arange(_BLOCK) / RECORD_RATE_HZ, values[:, -_BLOCK:])
            charts.refresh()
            offscreen.settle()

        return frame

    pieces = list(_synthetic(_CURVES, 4e6 / RECORD_RATE_HZ))
    times_s, curves = (np.hstack(each) for each in zip(*pieces, strict=True))
    frames = [ours(600), ours(7 * _DAY_S), offscreen.plain_pyqtgraph(times_s, curves, *_SIZE)]
    costs_ms: list[list[float]] = [[], [], []]
    for _ in range(8):  # in turns, so that a busy machine weighs on all three alike
        for frame, costs, repeats in zip(frames, costs_ms, (10, 10, 1), strict=True):
            started_s = time.process_time()
            for _ in range(repeats):
                frame()
            costs.append((time.process_time() - started_s) * 1000 / repeats)
    short_ms, long_ms, plain_ms = map(statistics.median, costs_ms)
    offscreen.close_all()
    yield Figure("a frame of 10 curves, 10 minutes", short_ms, "ms CPU")
    yield Figure("a frame of 10 curves, 7 days", long_ms, "ms CPU")
    yield Figure("pyqtgraph's downsampling, 10 curves of 4e6 points", plain_ms, "ms CPU")
    yield Figure("7 days against 10 minutes", long_ms / short_ms, "times", at_most=1.5)
    yield Figure("pyqtgraph against 7 days", plain_ms / long_ms, "times", at_least=20)


@contextmanager
def _engine(launch: Launch) -> Iterator[Endpoint]:
    engine = EngineProcess(launch.model_copy(update={"owner_pid": os.getpid()}))
    try:
        yield engine.endpoint
    finally:
        offscreen.close_all()
        WatchedProcess(engine.endpoint.pid).kill()  # nobody wants its run sealed
        engine.wait()


def _ramp(points: int, duration_s: float) -> CampaignSource:
    keys = f"from_w = 0.02\nto_w = 0.2\npoints = {points}\nduration_s = {duration_s}"
    text = f'[[step]]\nkind = "ramp"\nheaters = ["H1", "H3", "H5"]\n{keys}\n'
    return CampaignSource(origin="ramp", text=text)


def _memory(folder: Path) -> Iterator[Figure]:
    rig = load_rig(DEFAULT_RIG)
    with _engine(
        Launch(rig=rig.sources, folder=folder, simulation=Simulation(speed=300))
    ) as engine:
        dashboard = offscreen.attached(engine, folder)
        session = dashboard.session

        def resident_mb_after(steps: int) -> float:
            wanted = len(session.steps) + steps
            session.send(m.RunCampaign(source=_ramp(steps, 10)))
            for toggle in range(steps):
                if toggle % 10 == 0:
                    dashboard.tabs.setCurrentIndex(toggle // 10 % dashboard.tabs.count())
                    offscreen.wait_s(0.25)
                offscreen.toggle_trace(dashboard, toggle)
            offscreen.wait_until(lambda: len(session.steps) == wanted)
            offscreen.await_conductance(dashboard)
            gc.collect()
            return psutil.Process().memory_info().rss / 1e6

        before_mb, after_mb = resident_mb_after(100), resident_mb_after(500)
    yield Figure("memory after 100 steps and trace toggles", before_mb, "MB")
    yield Figure("after 500 more of each", after_mb / before_mb, "times", at_most=1.05)


def _write_long_journal(path: Path, rig: Rig, duration_s: float) -> None:
    """As a real-time run leaves it, a row a block, but with no raw volts: they are not plotted."""
    start = datetime.now(UTC) - timedelta(seconds=duration_s)
    attributes = {
        "start_utc": start.isoformat(),
        "simulated": True,
        "sample_rate_hz": RECORD_RATE_HZ,
    }
    records: list[Record] = [
        Attributes(attributes),  # type: ignore[arg-type]
        Source("rig", rig.sources.text, rig.sources.path),
        *(Source(f"curves/{name}", text, name) for name, text in rig.sources.curves.items()),
        Source("campaigns/0", _ramp(2, 2000).text, "ramp"),
        Bookmark([("campaigns/0", 0)], 0),
    ]
    layout = layout_of(rig, RECORD_RATE_HZ)
    journal = Journal.create(path, layout, records)
    held, no_volts = (0.0,) * len(layout.held), np.empty((0, _BLOCK), np.float32)
    for time_s, values in _synthetic(len(rig.units), duration_s):
        first = round(time_s[0] * RECORD_RATE_HZ)
        starts = range(0, len(time_s), _BLOCK)
        blocks = [
            Block(first + at, no_volts, values[:, at : at + _BLOCK], None, [], held)
            for at in starts
        ]
        journal.write(blocks[::-1], [])  # in order, it would join them into longer rows
    journal.close()


def _attaching(folder: Path) -> Iterator[Figure]:
    rig, journal = load_rig(DEFAULT_RIG), folder / f"long{SUFFIX}"
    _write_long_journal(journal, rig, 3 * _DAY_S)
    launch = Launch(rig=rig.sources, folder=folder, simulation=Simulation(), resume=journal)
    with _engine(launch) as engine:
        ticks_s = [time.monotonic()]
        session = offscreen.attached(engine, folder).session
        ticks_s.append(time.monotonic())

        def is_read() -> bool:
            ticks_s.append(time.monotonic())
            return (
                bool(session.steps) and session.history.end_s > 0 and not session.loader.is_loading
            )

        offscreen.wait_until(is_read, timeout_s=600)
        shown = session.history.envelope(0, 3 * _DAY_S - 600, 1000)
    opening_s, *pauses_s = np.diff(ticks_s)
    yield Figure("attaching to a 3-day run: until the window is up", opening_s, "s")
    yield Figure("until all its history is read", sum(pauses_s), "s")
    yield Figure("the share of it that is then drawn", 1 - np.isnan(shown.low).mean(), at_least=1)
    yield Figure("the window's longest pause meanwhile", 1000 * max(pauses_s), "ms")
    yield Figure(
        "that pause against the reading", max(pauses_s) / sum(pauses_s), "times", at_most=0.05
    )
