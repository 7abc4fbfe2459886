import json
import sys
from pathlib import Path

import h5py
import numpy as np
import pytest
from PIL import Image

from rigctl.common.errors import InputError
from rigctl.slug_model.animation import is_liquid
from rigctl.slug_model.pipe_design import design_for
from rigctl.slug_model.prediction import Frame, predict
from tests.support import edited_rig

POINT = ("--load-w", 0.1, "--condenser-k", 3.794)
BRIEF = ("model", *POINT, "--duration-s", 0.2)


def test_json_has_the_fixed_keys_and_matches_python(terminal):
    result = terminal(*BRIEF, "--json")
    found, summary = (
        json.loads(result.out),
        predict(load_w=0.1, condenser_k=3.794, duration_s=0.2).summary,
    )
    assert (result.code, found["t_evap_k"]) == (0, summary.t_evap_k)
    assert found["slug_speed_m_per_s"] == summary.slug_speed_m_per_s > 0
    assert "not steady" in result.err


def test_the_trace_and_the_film_are_written_and_never_overwritten(terminal):
    command = ("model", *POINT, "--duration-s", 1.4, "--tubes", 4, "--load-w", 0.01)
    result = terminal(*command, "--trace", "out/a.h5", "--animation", "a.gif")
    with h5py.File("out/a.h5") as file:
        t_evap, time_s = file["trace/t_evap"], file["trace/time"][:]
        assert (t_evap.attrs["units"], time_s[-1], len(t_evap)) == ("K", 1.4, 141)
        assert f"Evaporator:  {t_evap[70:].mean():.3f} K" in result.out
        assert file["design"].attrs["tubes"] == 4
        assert file["spectrum/frequency"].shape == file["spectrum/t_evap"].shape != (0,)
        assert np.nansum(file["frames/slug_length"][0]) == pytest.approx(1.02, abs=0.01)
    with Image.open("a.gif") as film:
        assert film.n_frames > 30
    before = Path("a.gif").read_bytes()
    for option, path in (("--trace", "out/a.h5"), ("--animation", "a.gif")):
        again = terminal(*command, option, path)
        assert (again.code, again.out, "already exists" in again.err) == (2, "", True)
    assert Path("a.gif").read_bytes() == before


def test_a_slug_is_drawn_across_the_loop_s_seam():
    frame = Frame(0.0, np.array([0.9, 0.4]), np.array([0.2, 0.1]), np.empty(0))
    along_m = np.array([0.05, 0.2, 0.45, 0.6, 0.95])
    assert is_liquid(frame, along_m, 1.0).tolist() == [True, False, True, False, True]


def test_a_pipe_beyond_the_model_fails_with_the_cause_and_still_saves(terminal):
    result = terminal(*BRIEF, "--fill", 99, "--json", "--trace", "a.h5")
    assert (result.code, json.loads(result.out)["t_evap_k"]) == (1, None)
    assert "liquid filled the pipe" in result.err
    assert Path("a.h5").is_file()


def test_geometry_comes_from_the_rig_unless_an_option_says_otherwise(tmp_path):
    rig = edited_rig(tmp_path, ("tubes = 14", "tubes = 8"))
    assert design_for(rig, load_w=0.1).tubes == 8
    assert design_for(rig, "PHP2", load_w=0.1).tubes == 14
    assert design_for(rig, load_w=0.1, tubes=np.int64(4)).tubes == 4
    assert design_for("php-1000", evaporator="top", load_w=0.1).adiabatic_m == 1.0


def test_without_a_condenser_temperature_the_rig_s_cooler_sets_it():
    trace = predict(load_w=0.1332, duration_s=0.1).trace
    assert trace["t_sat"][0] == pytest.approx(3.949, abs=0.05)  # measured at this load


def test_python_names_a_misspelt_option():
    with pytest.raises(InputError, match="Did you mean 'load_w'"):
        predict(load=0.1)


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        (("--load-w", -1), "error: --load-w: should be greater than or equal to 0.001"),
        (("--condenser-k", 2.5, "--ripple-k", 0.5), "less its ripple, is 2 K"),
        (("--load-w", "nan"), "finite"),
        (("--condenser-k", 77), "helium only from 2.177 K to 5.143 K"),
        (("--fluid", "nitrogen"), "nitrogen only from 63.15 K"),
        (("--fluid", "water"), "'helium'"),
        (("--tubes", 7), "even number"),
        (("--fill", 100), "--fill: should be"),
        (("--section", "PHP9"), "no section 'PHP9'"),
        (("--evaporator", "side"), "There are top, bottom"),
        (("--load-curve", "3:0,4:1"), "either --condenser-k or --load-curve"),
        (("--load-curve", "3,4"), "write it as"),
        (("--tubes", 1000, "--adiabatic-m", 20), "raise --slug-m"),
        (("--animation", "a.mp4"), ".gif"),
        (("--trace", "a.gif", "--animation", "a.gif"), "name of their own"),
    ],
)
def test_bad_options_name_their_cause(terminal, options, cause):
    result = terminal(*BRIEF, *options)
    assert (result.code, result.out) == (2, "")
    assert cause in result.err


@pytest.mark.parametrize(("curve", "cause"), [("4:0,3:1", "rising"), ("3:0,4:0.05", "off the")])
def test_a_load_curve_must_rise_and_reach_the_load(terminal, curve, cause):
    result = terminal("model", "--load-w", 0.1, "--load-curve", curve)
    assert (result.code, cause in result.err) == (2, True)


def test_without_numba_the_error_names_the_extra(terminal, monkeypatch):
    for name in ("tube_loop", "stepping", "balances", "transfer", "conditions", "compiling"):
        monkeypatch.delitem(sys.modules, f"rigctl.slug_model.{name}", raising=False)
        monkeypatch.delattr(f"rigctl.slug_model.{name}", raising=False)
    monkeypatch.setitem(sys.modules, "numba.extending", None)
    result = terminal(*BRIEF)
    assert (result.code, "`model` extra" in result.err) == (1, True)


def test_one_command_shows_cases_7_to_13_beside_the_published_speeds(terminal):
    result = terminal("model-cases", "--duration-s", 0.1, "--workers", 1)
    rows = [line.split() for line in result.out.splitlines()[2:]]
    assert [row[0] for row in rows] == [str(number) for number in range(7, 14)]
    assert [row[6] for row in rows] == [
        "0.377",
        "0.206",
        "0.245",
        "0.317",
        "0.519",
        "0.499",
        "0.477",
    ]
