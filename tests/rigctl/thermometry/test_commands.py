import json
import math
from pathlib import Path

import pytest

from rigctl.common.errors import InputError
from rigctl.rig.rig_files import find_rig, load_rig
from tests.support import edited_rig, write

LOG_TABLE = "1.5 30\n2.5 9\n3.0 5\n3.5 3\n"


def test_convert_goes_both_ways_and_gives_nan_off_the_curve(terminal):
    assert terminal("convert", "platinum-pt100", 100, -5, 1e9).out == "273.150000\nnan\nnan\n"
    assert terminal("convert", "platinum-pt100", "--from-kelvin", 273.15, 4).out == "100\nnan\n"


def test_convert_describes_a_curve(terminal):
    out = terminal("convert", "diode-dt670").out
    for fact in ("DT-670", "1.4 to 500 K", "volts, falling", "Typical:"):
        assert fact in out


def test_convert_says_what_it_decided_but_not_among_the_results(terminal):
    write(Path("table"), "100 40\n1000 5\n9000 2\n")
    result = terminal("convert", "table", 1000)
    assert (result.out, "the columns are ohm,kelvin" in result.err) == ("5.000000\n", True)


def test_convert_plots_to_a_new_file_only(terminal):
    curve = write(Path("$x^$.txt"), LOG_TABLE)
    arguments = ("convert", curve, "--columns", "logohm,kelvin", "--plot")
    assert terminal(*arguments, "curve.svg").code == 0
    assert "<svg" in Path("curve.svg").read_text("utf-8")
    assert "already exists" in terminal(*arguments, "curve.svg").err
    assert "must end in" in terminal(*arguments, "curve.doc").err


def test_uncertainty_prints_each_term(terminal):
    arguments = ("uncertainty", 4.2, 200, "--sensor", "T2", "--nulled")
    known, unknown = json.loads(terminal(*arguments, "--json").out)
    assert 1e3 * known["step_k"] == pytest.approx(0.354, rel=0.02)  # the dissertation's
    terms_k = [value for key, value in known.items() if key.endswith("_k") and key != "total_k"]
    assert known["total_k"] == pytest.approx(math.hypot(*terms_k))
    assert unknown["total_k"] is None
    assert f"{1e3 * known['total_k']:.2f}" in terminal(*arguments).out
    assert terminal("uncertainty", "nan").code == 2


def test_a_rig_file_settles_an_ambiguous_curve(tmp_path):
    write(tmp_path / "log.txt", LOG_TABLE)
    with pytest.raises(InputError, match=r"thermometer\.T1\.curve: .*curve_columns"):
        load_rig(edited_rig(tmp_path, ('"cernox-cx1050"', '"log.txt"')))
    hinted = ('"cernox-cx1050"', '"log.txt"\ncurve_columns = "logohm,kelvin"')
    assert load_rig(edited_rig(tmp_path, hinted)).curves["T1"].kelvin(1000) == pytest.approx(5)


@pytest.mark.parametrize(
    "path", [r"C:\Users\lab\T1.340", r"C:\temp\new.340", r"curves\T1.340", r"curves\t1.340"]
)
def test_a_windows_path_gets_its_backslash_explained(tmp_path, path):
    with pytest.raises(InputError, match="a backslash starts an escape"):
        load_rig(edited_rig(tmp_path, ("cernox-cx1050", path)))


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_a_rig_file_saved_by_notepad_is_the_same_rig(tmp_path, encoding):
    text = "# at 3 µA\n" + find_rig("php-300").read_text("utf-8")
    (tmp_path / "rig.toml").write_text(text, encoding=encoding, newline="\r\n")
    assert load_rig(tmp_path / "rig.toml").file == load_rig("php-300").file
