"""Against an engine in a process of its own."""

import numpy as np
import pytest
from PyQt6.QtCore import Qt
from PyQt6.QtTest import QTest

from rigctl.campaign.campaign_files import read_campaign
from rigctl.gui.panels.manual import HeaterCard, LoopCard
from rigctl.gui.panels.progress import ProgressCard
from rigctl.store.run_reader import open_run
from tests.rigctl.gui.driving import click, press, question, see, see_state, type_in
from tests.support import edited_rig, status, write


def choose(tab, name):
    (item,) = see(lambda: tab.files.findItems(name, Qt.MatchFlag.MatchExactly))
    tab.files.setCurrentItem(item)
    see(lambda: tab.preview and tab.preview.name == name)


def test_cool_down_hold_ramp_trip_acknowledge_close_and_reattach(live, new_window, tmp_path):
    light = [("copper_kg = 14.0", "copper_kg = 0.1"), ("copper_kg = 12.2", "copper_kg = 0.05")]
    parts = "[simulation]\ncondenser_copper_kg = 0.02\nplate_copper_kg = 0.002\n"
    light.append(("[simulation]\n", parts))  # it then cools in minutes, not in a day
    touchy = ("warn_above = 0.62\ntrip_above = 0.66", "warn_above = 0.28\ntrip_above = 0.3")
    window = live(edited_rig(tmp_path, *light, touchy), start="warm", speed=150)
    board = window.dashboard
    session, tiles = board.session, board.readouts.tiles
    loop, heaters, progress = map(board.findChild, (LoopCard, HeaterCard, ProgressCard))

    # Cool down. Germanium reads nothing while it is warm.
    see(lambda: tiles["T2"].remark == "off curve" and tiles["T1"].remark.startswith("−"))
    assert board.header.simulated.isVisible()
    assert board.header.recording.text().startswith("● Recording")
    cooldown = board.show_tab("Cooldown")
    first_item, first_box = next(iter(cooldown.boxes.items()))
    click(first_box)
    see(lambda: cooldown.rate.text().startswith("−"))
    see(lambda: cooldown.left.text() == "Cold" and tiles["T2"].figure)

    # Hold.
    type_in(loop.setpoint, "4,2")
    click(loop.hold)
    see(lambda: tiles["T1"].figure == "4.200")
    assert loop.state.text().startswith("Holding 4.2 K")

    # Ramp, with another campaign queued behind it.
    campaigns = board.show_tab("Campaign")
    click(campaigns.kinds["Ramp"])
    form = campaigns.forms["Ramp"]
    for field, text in ((form.first, "0.05"), (form.last, "0.1"), (form.points, "2")):
        type_in(field, text)
    type_in(form.duration, "100")
    click(form.back)
    see(lambda: campaigns.preview and campaigns.summary.text().startswith("2 steps · 3 min"))
    click(campaigns.start)
    conductance = board.show_tab("Conductance")
    see(lambda: len(conductance.points) == 6)
    loads_w = [point.load_w for point in conductance.points]
    assert loads_w == pytest.approx([0.05] * 3 + [0.1] * 3, rel=0.02)
    board.show_tab("Campaign")
    click(campaigns.kinds["Ready-made"])
    choose(campaigns, "sine-sweep")
    click(campaigns.start)
    click(progress.pause)
    see_state(window, "PAUSED")
    choose(campaigns, "ramp")
    click(campaigns.queue)
    see(lambda: "Next: ramp" in progress.detail.text())
    point = status("php-300").campaign.point
    click(progress.skip)
    see(lambda: progress.name.text() == f"sine-sweep: step {point + 2} of 152")
    click(progress.stop)
    press(question(window), "Stop the campaign")
    see_state(window, "IDLE")

    # Trip, and acknowledge.
    type_in(heaters.fields["H1"], "0.4", enter=True)
    see_state(window, "TRIPPED")
    assert board.banner.text.text().startswith("TRIP")
    assert not heaters.isEnabled()
    click(board.banner.acknowledge)
    see_state(window, "IDLE")
    see(lambda: not board.banner.isVisible())

    # Close, and leave it heating.
    type_in(heaters.fields["H1"], "2e-2", enter=True)
    type_in(board.note, "<b>Gone</b> home", enter=True)
    see(lambda: session.events[-1].kind == "note")
    window.close()
    press(question(window), "Cancel")
    assert window.isVisible()
    window.close()
    press(question(window), "Leave it running")
    assert not window.isVisible()
    assert status("php-300").commanded_w["H1"] == pytest.approx(0.02)

    # A new window has the whole history.
    window = new_window()
    window.welcome()
    press(window, "Attach")
    see_state(window, "MANUAL")
    board = window.dashboard
    history = board.session.history
    see(
        lambda: (
            history.end_s and not np.isnan(history.envelope(0, history.end_s, 500).high[0]).any()
        )
    )
    assert history.envelope(0, history.end_s, 500).high[0, 0] == pytest.approx(300, abs=10)
    assert board.show_tab("Cooldown").boxes[first_item].isChecked()
    table = board.show_tab("Events").table.model()
    assert table.index(0, 3).data() == "<b>Gone</b> home"

    # All heaters off works while a question is open. Then stop.
    window.close()
    dialog = question(window)
    see(dialog.isActiveWindow)
    QTest.keyClick(dialog, Qt.Key.Key_F12)
    see_state(window, "IDLE")
    press(dialog, "Stop and save")
    see(lambda: not window.isVisible())
    run = open_run(tmp_path / "runs")
    assert run.path.suffix == ".h5"
    assert [event.kind for event in run.events].count("trip") == 1
    assert f"Checklist, done: {first_item}" in [event.text for event in run.events]


def test_a_campaign_that_will_retry_by_itself_says_so_until_it_is_acknowledged(live, tmp_path):
    path = write(tmp_path / "c.toml", 'retries = 1\n[[step]]\nkind = "hold"\nduration_s = 1e6')
    window = live(campaign=read_campaign(path), speed=5, faults=("open:T1@3",))
    progress = window.dashboard.findChild(ProgressCard)
    see_state(window, "TRIPPED, WILL RETRY")
    see(lambda: "will heat again by itself" in progress.detail.text())
    click(window.dashboard.banner.acknowledge)
    see_state(window, "TRIPPED")
    see(lambda: progress.name.text() == "Cut short: c, step 1")
