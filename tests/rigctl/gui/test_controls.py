import threading
import tomllib

import pytest
from PyQt6.QtCore import QPoint, QPointF, Qt
from PyQt6.QtGui import QWheelEvent
from PyQt6.QtTest import QTest
from PyQt6.QtWidgets import QApplication, QComboBox, QLineEdit

from rigctl.client.engine_client import Client
from rigctl.gui.panels.manual import HeaterCard, LoopCard
from rigctl.protocol import messages as m
from tests.rigctl.gui.driving import click, pause, see, see_state, type_in
from tests.support import edited_rig, status, write


def scroll(widget):
    at, keys = QPointF(widget.rect().center()), Qt.KeyboardModifier.NoModifier
    turn = QPoint(), QPoint(0, -120), Qt.MouseButton.NoButton, keys, Qt.ScrollPhase.NoScrollPhase
    QApplication.sendEvent(widget, QWheelEvent(at, widget.mapToGlobal(at), *turn, False))


def commands(session):
    return [event.text for event in session.events if event.kind == "command"]


def test_a_value_goes_to_the_rig_only_when_it_is_confirmed(live):
    window = live(speed=5)
    board = window.dashboard
    fields = board.findChild(HeaterCard).fields
    assert list(fields) == ["H1", "H3", "H5", "H7"]  # those that are plugged in
    type_in(fields["H3"], "0.3")
    QTest.keyClick(fields["H3"], Qt.Key.Key_Tab)
    inputs = board.findChildren(QLineEdit), board.findChildren(QComboBox)

    def shown():
        return [each.text() for each in inputs[0]], [each.currentText() for each in inputs[1]]

    pause(0.3)
    before = shown()
    for widget in (*inputs[0], *inputs[1]):
        widget.setFocus()
        scroll(widget)
    assert shown() == before
    QTest.keyClick(fields["H3"], Qt.Key.Key_Escape)
    see(lambda: fields["H3"].text() == "0")
    for text, reason in (("-1", "0 or more"), ("nan", "not a number"), ("5", "over its limit")):
        type_in(fields["H1"], text, enter=True)
        assert reason in window.message.text()
    type_in(fields["H1"], "0,02", enter=True)
    assert see(lambda: commands(board.session)) == ["H1 0.02 W"]

    least = window.minimumSizeHint()
    assert least.width() <= 1366
    assert least.height() <= 680


def test_off_overtakes_a_command_that_is_held_up_and_cancels_it(live, monkeypatch):
    window, go_on, send = live(), threading.Event(), Client.send
    board, fields = window.dashboard, window.dashboard.findChild(HeaterCard).fields
    type_in(fields["H1"], "0.1", enter=True)
    see_state(window, "MANUAL")

    def slow(client, request):
        if isinstance(request, m.SetPowers):
            go_on.wait(90)
        return send(client, request)

    monkeypatch.setattr(Client, "send", slow)
    type_in(fields["H3"], "0.1", enter=True)
    click(board.header.off)
    see_state(window, "IDLE")
    go_on.set()
    see(lambda: window.message.text() == "The heaters were switched off")
    assert not any(status().commanded_w.values())


def test_gains_are_set_tuned_and_saved(live, tmp_path):
    rig = edited_rig(tmp_path)
    window = live(rig, speed=100)
    loop = window.dashboard.findChild(LoopCard)
    type_in(loop.setpoint, "4.2", enter=True)
    see_state(window, "MANUAL")
    click(loop.more)
    type_in(loop.gains["kp_w_per_k"], "0.9", enter=True)
    see(lambda: status().loops["condenser"].gains.kp_w_per_k == 0.9)
    see(lambda: window.dashboard.readouts.tiles["T1"].figure == "4.200")
    click(loop.tune)
    tuned = see(lambda: window.dashboard.session.status.loops["condenser"].tuned)
    see(lambda: loop.gains["kp_w_per_k"].value() == pytest.approx(tuned.kp_w_per_k, rel=1e-3))
    click(loop.save)
    see(lambda: window.message.text().startswith("Saved"))
    zone = tomllib.loads(rig.read_text(encoding="utf-8"))["loop"]["condenser"]["zone"][0]
    assert zone["kp_w_per_k"] == pytest.approx(tuned.kp_w_per_k, rel=1e-3)


def test_a_campaign_is_checked_saved_and_prompts(live, terminal, tmp_path):
    window = live()
    tab = window.dashboard.show_tab("Campaign")
    click(tab.kinds["Sweep"])
    form = tab.forms["Sweep"]
    type_in(form.offsets, "1 9")
    see(lambda: "over its limit" in tab.problem.text())
    assert not tab.start.isEnabled()
    type_in(form.offsets, "1,5; 2")
    type_in(form.name, 'a "sweep"')
    see(lambda: tab.preview)
    tab.save_as(saved := tmp_path / "sweep.toml")
    see(saved.exists)
    assert '"name": "a \\"sweep\\"", "steps": 10' in terminal("plan", saved, "--json").out

    click(tab.kinds["Ready-made"])
    see(tab.files.count)
    tab.choose_file(str(write(tmp_path / "bad.toml", "[[step]]\nkind = 'hodl'")))
    see(lambda: "bad.toml" in tab.problem.text())
    prompt = "[[step]]\nkind = 'prompt'\ntext = 'Shut the <valve>'"
    tab.choose_file(str(write(tmp_path / "fill.toml", prompt)))
    click(tab.start)
    see_state(window, "WAITING FOR YOU")
    assert window.dashboard.banner.text.text() == "Shut the <valve>"
    click(window.dashboard.banner.proceed)
    see_state(window, "IDLE")
