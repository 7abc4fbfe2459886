from itertools import combinations

import numpy as np
import pytest

from rigctl.analysis.cooldown_comparison import lead_s
from rigctl.gui import theme
from rigctl.gui.data.previewing import shipped_for
from rigctl.gui.tabs.schematic import lay_out
from rigctl.rig.rig_files import load_rig, shipped_rigs
from rigctl.store.records import StepRow
from tests.rigctl.gui.driving import pause, see, write_journal
from tests.support import write


@pytest.mark.parametrize("name", shipped_rigs())
def test_a_schematic_shows_every_channel_once_and_nothing_overlaps(name):
    rig = load_rig(name)
    boxes, pipes = lay_out(rig)
    assert sorted(channel for box in boxes for channel in box.channels) == sorted(rig.units)
    assert [pipe.name for pipe in pipes] == list(rig.file.section)
    assert not any(one.area.intersects(other.area) for one, other in combinations(boxes, 2))


@pytest.mark.parametrize("name", shipped_rigs())
def test_every_view_draws_a_rig_that_reads_nothing_and_fits_a_small_screen(opened, tmp_path, name):
    blind = dict.fromkeys(load_rig(name).units, lambda time_s: np.nan)
    dashboard = opened(write_journal(tmp_path / "run.journal", 10, blind, rig=name))
    for index in range(dashboard.tabs.count()):
        dashboard.tabs.setCurrentIndex(index)
        pause(0.02)
    assert {tile.remark for tile in dashboard.readouts.tiles.values()} == {"no reading"}
    least = dashboard.window().minimumSizeHint()
    assert least.width() <= 1366
    assert least.height() <= 680


def test_traces_have_the_colours_designed_for_colour_blindness():
    from matplotlib import color_sequences, colors

    expected = [colors.to_hex(each) for each in color_sequences["petroff10"]]
    assert [theme.trace_colour(number).name() for number in range(10)] == expected


def test_the_spectrum_labels_its_peaks(opened, tmp_path):
    def ripple_k(time_s):
        noise = np.random.default_rng(0).normal(0, 1e-4, len(time_s))
        lines = 0.02 * np.sin(2 * np.pi * 1.2 * time_s) + 0.005 * np.sin(2 * np.pi * 0.5 * time_s)
        return np.where(time_s < 30, np.nan, 4 + lines + noise)

    step = StepRow(0, 0.0, None, "running", {"frequency_hz": 0.5})
    dashboard = opened(write_journal(tmp_path / "run.journal", 200, {"T1": ripple_k}, [step]))
    tab = dashboard.show_tab("Spectrum")
    assert see(tab.summary.text) == "Strongest: 1.2 Hz cooler, ±0.02 K"
    assert [each.toPlainText() for each in tab.labels] == [
        "1.2 Hz\ncooler",
        "0.5 Hz\ndrive",
        "",
        "",
    ]
    tab.channel.setCurrentText("T2")
    see(lambda: "changing readings" in tab.summary.text())


def test_conductance_is_load_over_temperature_difference(opened, tmp_path):
    signals = {
        **dict.fromkeys(["H2", "H3", "H4", "H5", "H6"], np.zeros_like),
        "H1": lambda time_s: np.where(time_s < 60, 0.1, 0.2),
        "T1": lambda time_s: 4.0,
        "T10": lambda time_s: np.where(time_s < 60, 4.5, 4.8),
    }
    steps = [StepRow(n, 60.0 * n, 60.0 * n + 60, "done", {"direction": "up"}) for n in range(2)]
    steps.append(StepRow(2, 120.0, None, "running", {}))
    tab = opened(write_journal(tmp_path / "r.journal", 150, signals, steps)).show_tab("Conductance")
    points = see(lambda: tab.points)
    assert [point.section for point in points] == ["PHP1"] * 2
    assert [point.values[0] for point in points] == pytest.approx([0.2, 0.25], rel=1e-5)
    assert tab.summary.text() == "Highest: 0.25 W/K, PHP1 at 0.2 W"


def test_an_earlier_cooldown_is_laid_over_from_the_same_temperature(opened, tmp_path):
    def falling(start_s):
        return {"T1": lambda time_s: (300 - (time_s - start_s)).clip(3, 300)}

    earlier = write_journal(tmp_path / "earlier.journal", 600, falling(100))
    dashboard = opened(write_journal(tmp_path / "now.journal", 120, falling(20)))
    tab = dashboard.show_tab("Cooldown")
    tab.compare_with(write_journal(tmp_path / "cold.journal", 10, {}))
    see(lambda: "holds no cooldown" in dashboard.window().message.text())
    tab.compare_with(earlier)
    see(lambda: tab.earlier_curve.getData()[0] is not None)
    hours, kelvins = tab.earlier_curve.getData()
    assert np.interp(100 / 3600, hours, kelvins) == pytest.approx(220, abs=1)
    assert hours[-1] * 3600 < 360  # it stops soon after it got cold


def test_a_run_that_starts_part_cooled_meets_the_earlier_one_there():
    time_s = np.arange(300.0)
    assert lead_s((time_s[:50], 100 - time_s[:50]), (time_s, 300 - time_s)) == -200


def test_a_file_that_is_no_run_leaves_the_start_page_and_a_reason(new_window, tmp_path):
    window = new_window()
    window.open_run(write(tmp_path / "notes.h5", "not HDF5"))
    assert "cannot be read as a run file" in see(window.message.text)
    assert see(lambda: window.centralWidget().simulate.isVisibleTo(window))


def test_a_short_fast_import_fills_the_chart(opened, terminal, tmp_path):
    rows = "".join(f"{n / 50_000},{n}\n" for n in range(100))
    assert (
        terminal("import", write(tmp_path / "log.csv", f"time (s),x\n{rows}"), "--out", "a.h5").code
        == 0
    )
    charts = opened(tmp_path / "a.h5").show_tab("Charts")
    assert charts.edges_s == pytest.approx((0, 0.002))
    assert charts.strips[0].traces.low[0].tolist() == list(range(100))


def test_an_import_with_uneven_times_has_gaps_only_where_the_log_had(opened, terminal, tmp_path):
    times_s = [n + 0.2 * (n % 3) for n in (*range(100), *range(200, 300))]
    rows = "".join(f"{time_s},{time_s / 100}\n" for time_s in times_s)
    log = write(tmp_path / "log.csv", f"time (s),<i>A&B (K)\n{rows}")
    assert terminal("import", log, "--out", "old.h5").code == 0
    dashboard = opened(tmp_path / "old.h5")
    envelope = dashboard.session.history.envelope(0, 299, 1000)
    gap_s = envelope.time_s[np.isnan(envelope.low[0])]
    assert (gap_s[0], gap_s[-1]) == pytest.approx((100, 200), abs=1.5)
    (chip,) = dashboard.show_tab("Charts").strips[0].legend.chips.values()
    assert chip.text().startswith("<i>A&&B")  # as a button spells one &


def test_differences_have_a_strip_of_their_own(opened, tmp_path):
    level = dict.fromkeys(load_rig("ccpl-5").units, lambda time_s: 1.0)
    dashboard = opened(write_journal(tmp_path / "run.journal", 10, level, rig="ccpl-5"))
    strips = dashboard.show_tab("Charts").strips
    assert [strip.units for strip in strips] == ["K", "K", "kPa", "W"]
    assert list(strips[1].legend.chips) == ["subcooling", "superheat"]


def test_a_rig_is_offered_its_own_campaigns():
    assert shipped_for(load_rig("php-2013")) == ["current-steps"]
