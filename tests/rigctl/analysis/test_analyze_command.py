import base64
import csv
import re
from html.parser import HTMLParser
from pathlib import Path
from xml.etree import ElementTree

import h5py
import numpy as np
import pytest

from rigctl.analysis.report.across_runs import across_runs
from rigctl.analysis.report.frequencies import sine_response
from rigctl.analysis.report.page import write_report
from rigctl.analysis.report.time_series import envelopes
from rigctl.analysis.run_analysis import analyse_run
from rigctl.rig.rig_files import find_rig
from tests.rigctl.analysis.made_up import AREA_M2, loaded, ramp
from tests.support import SAMPLES, needs_samples, write

LOADS_W = [0.1, 0.2, 0.3]
MARKUP = "<script>alert(1)</script>"


def rows_of(name):
    with Path(name).open(encoding="utf-8-sig", newline="") as file:
        return list(csv.DictReader(file))


class Page(HTMLParser):
    def __init__(self, name):
        super().__init__()
        self.tags, self.links, self.text = set(), [], ""
        self.feed(Path(name).read_text(encoding="utf-8"))

    def handle_starttag(self, tag, attributes):
        self.tags.add(tag)
        self.links += [value for key, value in attributes if key in ("src", "href")]

    def handle_data(self, data):
        self.text += data

    @property
    def figures(self):
        """The words in each."""
        files = (base64.b64decode(link.partition(",")[2]) for link in self.links if link[0] != "#")
        return [" ".join(ElementTree.fromstring(file).itertext()) for file in files]


def test_the_table_and_the_csv_files(terminal, made_up):
    run = made_up(loaded(0, 0), *ramp([0.25, 0.4, 0.2], LOADS_W), rows=[{"direction": "up"}] * 4)
    result = terminal("analyze", run.path, "--csv", "out/steps.csv", "--summary", "peaks.csv")
    assert result.code == 0
    assert re.search(r"2 +PHP1 +up +0\.2000 +4\.000 +0\.500 +0\.4\d* ± ", result.out)
    rows = rows_of("out/steps.csv")
    assert [(row["step"], row["section"]) for row in rows[2:4]] == [("0", "PHP3"), ("1", "PHP1")]
    idle, _, peak, _ = rows[::3]
    assert (idle["flags"], idle["k_eff_w_per_m_k"], idle["u_k_eff_w_per_m_k"]) == (
        "no-load",
        "",
        "",
    )
    expected = {"power_w": 0.2, "t_evap_k": 4.5, "t_cond_k": 4, "conductance_w_per_k": 0.4}
    assert {key: float(peak[key]) for key in expected} == pytest.approx(expected)
    assert float(peak["k_eff_w_per_m_k"]) == pytest.approx(0.4 * 0.38 / AREA_M2)
    (summary,) = rows_of("peaks.csv")
    assert float(summary["dry_out_w"]) == pytest.approx(0.24)


def test_names_and_notes_stay_text_in_a_page_that_stands_alone(terminal, made_up, tmp_path):
    name = r"=$\frac{$ <b> 管"
    text = find_rig("php-300").read_text(encoding="utf-8").partition("# The plant behind")[0]
    text = re.sub(r'"PHP1(\.\w+)"', lambda m: f"'{name}{m[1]}'", text)
    rig = write(tmp_path / "rig.toml", text.replace("section.PHP1", f"section.'{name}'"))
    steps = ramp([0.25, 0.4], LOADS_W[:2], P_supply=119.5)
    rows = [{"label": "=1+1"}, {"label": MARKUP}]
    run = made_up(*steps, rig=rig, rows=rows, notes=[MARKUP], attributes={"simulated": True})
    assert terminal("analyze", run.path, "--csv", "a.csv", "--report", "a.html").code == 0

    first = rows_of("a.csv")[0]
    assert (first["section"], first["label"]) == (f"'{name}", "'=1+1")
    page = Page("a.html")
    assert not page.tags & {"script", "b", "link"}
    assert all(link.startswith("data:image/svg+xml") for link in page.links)
    for expected in (MARKUP, name, "Simulated data", "germanium-gr200a", "inner_diameter_m"):
        assert expected in page.text
    labels = ("Time (min)", "(kW/m/K)", "Conductance", "ΔT (K)", "Specific volume", "Frequency")
    for figure, label in zip(page.figures, labels, strict=True):
        assert "".join(label.split()) in "".join(figure.split())
        assert "simulated" in figure
    assert name in page.figures[1]


def test_runs_at_several_fills_are_compared(made_up):
    analyses = [
        analyse_run(made_up(*ramp([0.25, peak, 0.2], LOADS_W), attributes={"fill_percent": fill}))
        for fill, peak in ((70.0, 0.4), (40.0, 0.3))
    ]
    charts = {chart.name: chart.figure for chart in across_runs(analyses)}
    assert list(charts) == ["k-eff-by-fill", "peak-by-fill", "contour"]
    peaks = charts["peak-by-fill"].axes[1].lines[0].get_xydata()
    assert peaks == pytest.approx(np.array([[40, 0.3], [70, 0.4]]))
    contour = charts["contour"].axes[0].collections[0]
    assert (contour.zmin, contour.zmax) == pytest.approx(
        np.array([0.2, 0.4]) * 0.38e-3 / AREA_M2, 0.01
    )


def test_a_sine_sweep_has_a_figure_of_its_gain(made_up):
    def driven(hz, gain):
        return loaded(
            lambda t: 0.1 + 0.05 * np.sin(2 * np.pi * hz * t),
            T10=lambda t: 4.5 + 0.05 * gain * np.sin(2 * np.pi * hz * t),
        )

    run = made_up(driven(0.1, 3), driven(0.2, 2), rows=[{"frequency_hz": hz} for hz in (0.1, 0.2)])
    (chart,) = sine_response(run, analyse_run(run))
    gains = chart.figure.axes[0].lines[0].get_xydata()
    assert gains == pytest.approx(np.array([[0.1, 3], [0.2, 2]]))


def test_figures_are_written_as_files(terminal, made_up):
    made_up({"T1": 4.0}, name="cold", rig=None, rows=[{"end_s": 20.0}])
    assert terminal("analyze", "co*.h5", "--figures", "figures").code == 0
    assert Path("figures/cold_history.pdf").read_bytes().startswith(b"%PDF")


def test_runs_in_parallel_give_the_same_and_a_faulty_one_costs_only_itself(terminal, made_up):
    for number in (1, 2, 3):
        made_up(loaded(0.1 * number), name=f"run{number}")
    write(Path("broken.h5"), "not HDF5")
    results = [terminal("analyze", ".", "--workers", n, "--csv", f"{n}.csv") for n in (1, 2)]
    for result in results:
        assert result.code == 2
        assert "Analysed 4 of 4" in result.err
        assert "broken.h5: cannot be read" in result.err
    assert rows_of("1.csv") == rows_of("2.csv")
    assert [row["power_w"] for row in rows_of("2.csv")[::3]] == ["0.1", "0.2", "0.3"]


def test_a_run_with_no_rig_and_no_steps_still_gives_means_and_a_report(terminal, made_up):
    run = made_up(loaded(T10=lambda t: 5 + np.sin(t)), rig=None, rows=[])
    result = terminal("analyze", run.path, "--csv", "a.csv")
    assert "no steps" in result.err
    assert "--rig" in result.err
    (row,) = rows_of("a.csv")
    assert float(row["mean_T10"]) == pytest.approx(5, abs=1e-3)
    assert float(row["peak_hz_T10"]) == pytest.approx(1 / (2 * np.pi), rel=0.01)
    write_report(run.path, Path("a.html"))
    assert len(Page("a.html").figures) == 2

    terminal("analyze", run.path, "--csv", "a.csv", "--rig", "php-1000")
    assert float(rows_of("a.csv")[0]["k_eff_w_per_m_k"]) == pytest.approx(0.108 / AREA_M2, 1e-3)


def test_a_rig_with_no_sections_gives_its_channels_means(terminal, made_up, tmp_path):
    text = find_rig("php-300").read_text(encoding="utf-8").partition("# Geometry")[0]
    result = terminal("analyze", made_up(loaded(), rig=write(tmp_path / "loop.toml", text)).path)
    assert "no heat-pipe sections" in result.err
    assert re.search(r"T10 \(K\).*\n.*\n.* 4\.50* ± ", result.out)


def test_a_channel_in_other_units_than_the_rigs_is_refused(terminal, made_up):
    run = made_up(loaded(), rig=None)
    with h5py.File(run.path, "r+") as file:
        file["data/H1"].attrs["units"] = "V"
    result = terminal("analyze", run.path, "--rig", "php-300")
    assert result.code == 2
    assert "H1 is in V" in result.err


def test_a_column_that_was_logged_empty_has_no_mean(terminal):
    rows = "".join(f"{second}\t4.2\t\n" for second in range(200))
    write(Path("log.txt"), f"time\tT1\tT2\n{rows}")
    terminal("import", "log.txt", "--out", "log.h5")
    assert terminal("analyze", "log.h5", "--csv", "a.csv").code == 0
    (row,) = rows_of("a.csv")
    assert (row["mean_T1"], row["mean_T2"]) == ("4.2", "")


@needs_samples
def test_a_log_with_several_clocks_is_refused_with_the_remedy(terminal):
    terminal("import", SAMPLES / "labview" / "fridge_no_header.lvm", "--out", "log.h5")
    result = terminal("analyze", "log.h5")
    assert result.code == 2
    assert "with a column map" in result.err


def test_the_history_keeps_a_spike_and_shows_a_gap(made_up):
    run = made_up(loaded(T10=lambda t: np.where(t == 50, 9.0, 4.5)), rate_hz=50, lost=(100, 120))
    time_s, bands = envelopes(run)
    least, greatest = bands["T10"]
    assert (np.nanmin(least), np.nanmax(greatest)) == (4.5, 9.0)
    assert time_s[np.isnan(least)] == pytest.approx(np.arange(100.2, 120, 0.4))


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (("absent.h5",), "no such run"),
        (("empty",), "holds no runs"),
        (("0.h5", "--csv", "0.h5"), "not an earlier result"),
        (("0.h5", "--csv", "mine.csv"), "not an earlier result"),
        (("0.h5", "--csv", "empty"), "is a folder"),
        (("0.h5", "--csv", "mine.csv/a.csv"), "cannot be written"),
        (("0.h5", "--csv", "a.csv", "--summary", "a.csv"), "a name of its own"),
        (("0.h5", "--report", "a.pdf"), "use --figures"),
        (("0.h5", "--figures", "mine.csv"), "takes a folder"),
        (("0.h5", "--fill", 150), "from 0 to 100"),
    ],
)
def test_a_mistake_is_named_and_harms_nothing(terminal, made_up, arguments, cause):
    Path("empty").mkdir()
    files = [made_up(loaded()).path, write(Path("mine.csv"), "a,b\n")]
    before = [path.read_bytes() for path in files]
    result = terminal("analyze", *arguments)
    assert result.code == 2
    assert cause in result.err
    assert [path.read_bytes() for path in files] == before
