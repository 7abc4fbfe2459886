import tracemalloc

import numpy as np
import pytest

from rigctl import open_run
from rigctl.labview.importing import import_file
from rigctl.labview.log import ReadOptions
from tests.support import write


@pytest.mark.parametrize(
    "text",
    [
        "time\tT1 (K)\n0\t4.25\n2\t4.5\n",
        "Time (min)\tT1 [K]\r0\t4.25\r0.0333333333333333333\t4.5\r",
        "time_ms;T1 (K)\n0;4,25\n2000;4,5\n",
        'time,"T1 (K)"\n0,"4,25"\n2,"4,5"\n',
        "time, T1 (K)\n0, 4.25\n2, 4.5\n",
        "% time (s)  T1 (K)\n  0  4.25\n  2  4.5\n",
        "Run 7\n\nT1\tt\nK\ts\n4.25\t0\t\n\t\t\n4.5\t2\t\n",
        "Fill\t70\ntime\tT1 (K)\n0\t4.25\n2\t4.5\n",
        "time\tT1 (K)\n0\t4.25\ntime\tT1 (K)\n2\t4.5\n",
        "when,T1 (K)\n2016-03-01 23:59:59,4.25\n2016-03-02 00:00:01,4.5\n",
        "Date\tTime\tT1 (K)\n3/1/2016\t11:59:59 PM\t4.25\n3/2/2016\t12:00:01 AM\t4.5\n",
    ],
)
def test_dialects_give_the_same_run(imported, text):
    run, _ = imported(text)
    assert (run.units, run.time.tolist(), run["T1"].tolist()) == ({"T1": "K"}, [0, 2], [4.25, 4.5])


def test_with_no_header_every_column_is_kept_and_the_guess_is_told(imported):
    run, told = imported("0\t4.1\n2\t4.3\n4\t4.2\n")
    assert (run.channels, run.time.tolist()) == (["column 1", "column 2"], [0, 2, 4])
    assert "column 1, which rises evenly" in told
    run, told = imported("4.1\t0\n4.3\t5\n4.2\t7\n")
    assert run.time.tolist() == [0, 1, 2]
    assert "1 sample a second is assumed" in told


def test_the_user_can_say_when_the_rows_were(imported, refused):
    text = "T\tclock\n4.1\t0\n4.2\t5\n4.3\t7\n"
    assert imported(text, "--time", "clock")[0].time.tolist() == [0, 5, 7]
    assert imported(text, "--time", "2")[0].time.tolist() == [0, 5, 7]
    assert imported(text, "--rate-hz", "50")[0].time.tolist() == [0, 0.02, 0.04]
    assert "Did you mean 'clock'?" in refused(text, "--time", "clok")


def test_only_even_times_have_a_sample_rate(imported):
    assert imported("t\tA\n0\t1\n0.5\t1\n1\t1\n9\t1\n")[0].attributes["sample_rate_hz"] == 2
    assert "sample_rate_hz" not in imported("t\tA\n0\t1\n1.2\t1\n2\t1\n")[0].attributes


def test_a_stamp_gives_the_start_and_text_becomes_notes(imported):
    run, _ = imported("2016-03-01T09:00:00+01:00\t4.1\t\n2016-03-01T09:00:01+01:00\t4.2\tshut\n")
    assert run.attributes["start_utc"] == "2016-03-01T08:00:00+00:00"
    assert run.events[-1] == (1.0, "note", "shut")


def test_a_column_that_starts_late_is_still_a_channel(imported):
    rows = "".join(f"{n}\t1\t\t\n" for n in range(400))
    run, _ = imported(f"t\tA\tNote\tB\n{rows}400\t1\tshut\t2.5\n")
    assert run["B"].tolist() == [2.5]
    assert run.events[-1] == (400, "note", "shut")


def test_channels_may_be_named_by_numbers(imported):
    assert imported("time\t1\t2\n0\t4.1\t4.2\n")[0].channels == ["1", "2"]


def test_a_single_column_with_a_decimal_comma(imported):
    assert imported("T1\n4,25\n4,5\n")[0]["T1"].tolist() == [4.25, 4.5]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("t\tA\tB\n0\t1\t2\n1\t2\n2\t1\t2\n", "line 3: has 2 cells, where the table has 3"),
        ("t\tA\n0\t1\n1\t2\t3\n2\t1\n", "line 3: has 3 cells, where the table has 2"),
        ("t\tA\n0\t0.5\n1\t1,234\n", "line 3: column 2 holds '1,234'"),
        ("0\tx\t2\n1\t1\t2\n2\t1\t2\n", "line 1: column 2 holds 'x'"),
        ("A\tB\n1\t2\t3\n", "line 1: names 2 columns, but 3 follow"),
        ("4,25\n4,5\n", "line 1: '4,25' could be one number or two"),
        ("t\tA\tB\nn/a\t1.5\t2\n1\t1.5\t2\n", "line 2: column 1 holds 'n/a'"),
        ("t\tA\n0\t1,234.5\n1\t1,235.5\n", "line 2: column 2 holds '1,234.5'"),
        ("", "holds no rows of numbers"),
        ("Dear colleague\n", "holds no rows of numbers"),
        (b"\x01\0\x02\0binary", "is neither text nor TDMS"),
        (b"PK\x03\x04", "is a workbook"),
    ],
)
def test_odd_files_are_refused_with_their_line(refused, content, message):
    assert message in refused(content)


def test_nothing_is_overwritten(terminal, tmp_path):
    write(tmp_path / "log.txt", "t\tA\n0\t1\n")
    write(tmp_path / "run.h5", "precious")
    assert "already exists" in terminal("import", "log.txt", "--out", "run.h5").err
    assert (tmp_path / "run.h5").read_text(encoding="utf-8") == "precious"
    assert terminal("import", "absent.txt", "--out", "new.h5").code == 2


def test_a_long_log_keeps_every_bit_in_little_memory(tmp_path, monkeypatch):
    monkeypatch.setattr("rigctl.labview.rows._BLOCK_CELLS", 2**10)
    monkeypatch.setattr("rigctl.labview.spool._PIECE_BYTES", 2**12)
    monkeypatch.setattr("rigctl.store.hdf5_writer._CHUNK_SAMPLES", 2**9)
    values = np.random.default_rng(1).normal(size=40_000).tolist()
    log = write(
        tmp_path / "log.txt", "t\tA\n" + "".join(f"{n}\t{v}\n" for n, v in enumerate(values))
    )
    import_file(write(tmp_path / "warm.txt", "t\tA\n0\t1\n"), tmp_path / "warm.h5", ReadOptions())
    tracemalloc.start()
    import_file(log, tmp_path / "run.h5", ReadOptions())
    peak_bytes = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert open_run(tmp_path / "run.h5")["A"].tolist() == values
    assert peak_bytes < log.stat().st_size / 2


@pytest.mark.parametrize("step_s", [1, 60, 600])
def test_a_spreadsheets_serial_dates_are_days(imported, step_s):
    noon = 42430.5  # 2016-01-01 is day 42370, and 1 March is 60 days on
    rows = "".join(f"{noon + row * step_s / 86400:.10f}\t4.2\n" for row in range(3))
    run, told = imported(f"Time\tT1\n{rows}", "--utc-offset", 0)
    assert run.time.tolist() == [0, step_s, 2 * step_s]
    assert run.attributes["start_utc"].startswith("2016-03-01T12:00:00")
    assert "spreadsheet's dates" in told


@pytest.mark.parametrize(
    ("heading", "step_s"),
    [("Time", 1), ("Time", 0.02), ("Time", 0.001), ("Time (s)", 1e-4), ("time_s", 1e-4)],
)
def test_seconds_since_midnight_stay_seconds(imported, heading, step_s):
    rows = "".join(f"{42430.5 + row * step_s:.4f}\t4.2\n" for row in range(3))
    run, told = imported(f"{heading}\tT1\n{rows}")
    assert np.diff(run.time) == pytest.approx([step_s, step_s])
    assert "dates" not in told
