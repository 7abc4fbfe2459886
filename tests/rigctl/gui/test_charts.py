import csv

import numpy as np
import pytest
from PyQt6.QtCore import QPoint, QPointF, Qt
from PyQt6.QtGui import QImage, QWheelEvent
from PyQt6.QtTest import QTest
from PyQt6.QtWidgets import QApplication

from rigctl.common.events import Event
from rigctl.gui import theme
from rigctl.gui.data import saved_files
from rigctl.gui.data.session import read_heading
from rigctl.store.records import StepRow
from tests.rigctl.gui.driving import click, pause, see, write_journal

SPIKE_S = 100.0


def condenser_k(time_s):
    kelvins = np.where(time_s == SPIKE_S, 6.0, 4.0)
    return np.where((time_s >= 600) & (time_s < 900), np.nan, kelvins)


@pytest.fixture(scope="module")
def journal(tmp_path_factory):
    signals = {"T1": condenser_k, "T2": lambda time_s: 3 + time_s / 1000, "H1": np.zeros_like}
    records = [
        Event(1200.0, "note", "<b>valve</b> shut"),
        StepRow(0, 300.0, 600.0, "done", {"campaign": "mine", "point": 0}),
    ]
    return write_journal(tmp_path_factory.mktemp("runs") / "run.journal", 1800, signals, records)


@pytest.fixture
def charts(opened, journal):
    return opened(journal).show_tab("Charts")


def pixel_of(strip, time_s, value):
    return strip.plot.mapFromScene(strip.plot.view.mapViewToScene(QPointF(time_s, value)))


def is_drawn(strip, time_s, value, number=0):
    image, at = strip.plot.grab().toImage(), pixel_of(strip, time_s, value)
    near = [image.pixelColor(at + QPoint(x, y)) for x in range(-2, 3) for y in range(-2, 3)]
    return theme.trace_colour(number).name() in [colour.name() for colour in near]


def test_a_spike_and_a_gap_reach_the_screen(charts):
    strip = charts.strips[0]
    assert is_drawn(strip, SPIKE_S, 6)
    assert is_drawn(strip, 500, 4)
    assert not is_drawn(strip, 750, 4)
    assert is_drawn(strip, 750, 3.75, number=1)


def test_zooming_into_old_data_fetches_its_samples(charts):
    strip = charts.strips[0]
    charts.show_between(SPIKE_S - 1, SPIKE_S + 1)
    see(lambda: strip.traces.are_samples)
    assert strip.traces.time_s[strip.traces.high[-1] == 6].tolist() == [SPIKE_S]
    assert [each.plot.view.viewRange()[0] for each in charts.strips] == [[99, 101]] * 3


def test_the_wheel_zooms_every_chart_and_a_drag_stops_following(charts):
    viewport, left = charts.strips[1].plot.viewport(), Qt.MouseButton.LeftButton
    at, keys = QPointF(viewport.rect().center()), Qt.KeyboardModifier.NoModifier
    turn = QPoint(), QPoint(0, 600), Qt.MouseButton.NoButton, keys, Qt.ScrollPhase.NoScrollPhase
    QApplication.sendEvent(viewport, QWheelEvent(at, viewport.mapToGlobal(at), *turn, False))
    start_s, end_s = charts.strips[0].plot.view.viewRange()[0]
    assert 0 < start_s < end_s < 1800
    click(charts.spans["1 min"])
    click(charts.follow)
    assert charts.edges_s == (1740, 1800)
    QTest.mousePress(viewport, left, keys, at.toPoint())
    for step in range(1, 4):
        pause(0.03)
        QTest.mouseMove(viewport, at.toPoint() + QPoint(40 * step, 0))
    QTest.mouseRelease(viewport, left, keys, at.toPoint() + QPoint(120, 0))
    assert not charts.follow.isChecked()
    assert charts.edges_s[1] < 1795


def test_toggles_and_the_log_axis(charts):
    temperature, _, power = charts.strips
    click(temperature.legend.chips["T1"])
    assert not is_drawn(temperature, 500, 4)
    click(temperature.legend.chips["T2"], Qt.KeyboardModifier.ControlModifier)
    assert temperature.legend.shown == ["T2"]
    click(temperature.log)
    assert is_drawn(temperature, 1000, np.log10(4), number=1)
    click(power.log)
    assert np.isnan(power.traces.high[-1]).all()  # 0 W has no logarithm
    click(temperature.legend.chips["T2"])
    assert not is_drawn(temperature, 1000, np.log10(4), number=1)


def test_the_cursor_reads_values_and_marks_as_plain_text(charts):
    strip = charts.strips[0]

    def read_at(time_s):
        QTest.mouseMove(strip.plot.viewport(), pixel_of(strip, time_s, 4))
        return " ".join(charts.readout.text().split())

    assert "T1 4.0000 K" in read_at(1200)
    assert "Note: <b>valve</b> shut" in read_at(1200)
    assert charts.readout.textFormat() == Qt.TextFormat.PlainText
    assert "T1 invalid" in read_at(750)
    assert "Step 1 of mine: done" in read_at(300)


def test_exports_hold_what_is_in_view(charts, tmp_path):
    click(charts.strips[0].legend.chips["T2"])
    charts.show_between(599, 601)
    charts.export_csv(table := tmp_path / "view.csv")
    charts.export_png(picture := tmp_path / "view.png")
    see(lambda: table.exists() and picture.exists())
    rows = list(csv.DictReader(table.read_text(encoding="utf-8-sig").splitlines()))
    assert [row["T1 (K)"] for row in rows] == ["4"] * 50 + [""] * 50
    assert (rows[1]["time (s)"], rows[1]["utc"]) == ("599.020", "2026-10-25T00:09:59.020+00:00")
    assert "T2 (K)" not in rows[0]
    assert QImage(str(picture)).width() > 700


def test_a_long_export_is_averaged_to_fit_a_spreadsheet(journal, tmp_path, monkeypatch):
    monkeypatch.setattr(saved_files, "MOST_ROWS", 9)
    said = saved_files.write_csv(read_heading(journal), ["T2"], 0, 1800, tmp_path / "all.csv")
    time_s, kelvins = np.loadtxt(tmp_path / "all.csv", delimiter=",", skiprows=1, usecols=(0, 2)).T
    assert time_s == pytest.approx(np.arange(9) * 200 + 99.99)
    assert kelvins == pytest.approx(3 + time_s / 1000, abs=1e-5)
    assert "mean of 10000 samples" in said


def test_an_export_never_replaces_a_run_and_says_why_it_failed(charts, journal, tmp_path):
    message, size = charts.window().message, journal.stat().st_size
    charts.export_png(journal)
    see(lambda: "never overwritten" in message.text())
    charts.export_csv(tmp_path / "absent" / "view.csv")
    see(lambda: "cannot be written" in message.text())
    assert journal.stat().st_size == size


def test_the_layout_is_remembered(opened, journal, charts):
    assert "T8" not in charts.strips[0].legend.shown  # the shield would flatten the rest
    for each in (charts.strips[0].legend.chips["T8"], charts.strips[1].log, charts.clock):
        click(each)
    window = charts.window()
    window.commands["Light theme"].trigger()
    window.dashboard.show_tab("Events")
    window.close()
    dashboard = opened(journal)
    assert dashboard.tabs.currentWidget().title == "Events"
    again = dashboard.show_tab("Charts")
    assert len(again.strips[0].legend.shown) == 10
    assert [strip.log.isChecked() for strip in again.strips] == [False, True, False]
    assert again.clock.isChecked()
    assert again.strips[0].plot.grab().toImage().pixelColor(1, 1).name() == "#ffffff"
