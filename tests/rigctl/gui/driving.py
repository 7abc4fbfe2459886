"""An operator's hands and eyes, and runs for them to look at."""

import time

import numpy as np
from PyQt6.QtCore import QEventLoop, Qt, QTimer
from PyQt6.QtTest import QTest
from PyQt6.QtWidgets import QAbstractButton, QDialog

from rigctl.common.readings import Block
from rigctl.engine.service.startup import layout_of
from rigctl.rig.rig_files import load_rig
from rigctl.store.journal import Journal
from rigctl.store.records import Attributes, Source

RATE_HZ = 50


def pause(duration_s):
    loop = QEventLoop()
    QTimer.singleShot(round(1000 * duration_s), loop.quit)
    loop.exec()


def see(condition, timeout_s=90):
    """Let the window run until this holds. The limit only keeps a failing test from hanging."""
    deadline_s = time.monotonic() + timeout_s
    while not (result := condition()):
        assert time.monotonic() < deadline_s, "it never happened"
        pause(0.03)
    return result


def click(button, modifier=Qt.KeyboardModifier.NoModifier):
    see(lambda: button.isEnabled() and button.isVisible())
    QTest.mouseClick(button, Qt.MouseButton.LeftButton, modifier, button.rect().center())


def press(parent, text):
    def find():
        buttons = parent.findChildren(QAbstractButton)
        return next((each for each in buttons if each.text() == text and each.isVisible()), None)

    click(see(find))


def question(window):
    return see(lambda: next((d for d in window.findChildren(QDialog) if d.isVisible()), None))


def type_in(field, text, *, enter=False):
    see(field.isEnabled)
    field.selectAll()
    QTest.keyClicks(field, text)
    if enter:
        QTest.keyClick(field, Qt.Key.Key_Return)


def see_state(window, text):
    see(lambda: window.dashboard and window.dashboard.header.state.text() == text)


def write_journal(path, duration_s, signals, records=(), rig="php-300"):
    """`signals` gives a channel's values from the times. The other channels read 1."""
    rig = load_rig(rig)
    layout = layout_of(rig, RATE_HZ)
    attributes = {"start_utc": "2026-10-25T00:00:00+00:00", "sample_rate_hz": RATE_HZ}
    curves = [Source(f"curves/{name}", text, name) for name, text in rig.sources.curves.items()]
    first = [Attributes(attributes), Source("rig", rig.sources.text, rig.sources.path), *curves]
    journal = Journal.create(path, layout, first)
    time_s = np.arange(round(duration_s * RATE_HZ)) / RATE_HZ
    values = np.ones((len(rig.units), len(time_s)), np.float32)
    for name, signal in signals.items():
        values[rig.rows[name]] = signal(time_s)
    held = (0.0,) * len(layout.held)
    for start in range(0, len(time_s), 20_000):
        part = values[:, start : start + 20_000]
        journal.write([Block(start, part[: len(rig.inputs)], part, None, [], held)], [])
    journal.write([], records)
    journal.close()
    return path
