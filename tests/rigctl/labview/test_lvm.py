import numpy as np
import pytest


def header(*more, separator="Tab"):
    tags = [
        "LabVIEW Measurement\t",
        f"Separator\t{separator}",
        "Date\t2016/03/01",
        "Time\t09:00:00",
    ]
    return "\r\n".join([*tags, *more, "***End_of_Header***\t", "\t", ""])


def segment(names, rows, **tags):
    said = "".join(f"{tag}\t{cells}\r\n" for tag, cells in {"Channels": 1, **tags}.items())
    return f"{said}***End_of_Header***\r\nX_Value\t{names}\tComment\r\n" + "".join(
        f"{row}\r\n" for row in rows
    )


SIMPLE = header() + segment("A\tB", ["0.0\t1.250\t2.250", "1.0\t3.250\t4.250"])


def test_commas_between_cells_and_escaped_in_text(imported):
    text = header(separator="Comma") + segment("A\\2C hot", ["0\t1.5\tshut\\2C then\\0Aopen"])
    run, _ = imported(text.replace("\t", ","))
    assert run["A, hot"].tolist() == [1.5]
    assert run.events[0].text == "shut, then\nopen"


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_encodings(imported, encoding):
    run, _ = imported((header() + segment("µ°", ["0\t1"])).encode(encoding))
    assert run.channels == ["µ°"]


def test_an_undeclared_decimal_comma(imported):
    run, _ = imported(header() + segment("A", ["0\t1", "0,5\t1,234\tcold, at last"]))
    assert (run.time.tolist(), run["A"].tolist()) == ([0, 0.5], [1, 1.234])
    assert run.events[0] == (0.5, "note", "cold, at last")


def test_nan_is_a_sample_and_an_empty_cell_is_not(imported):
    run, _ = imported(header() + segment("A\tB", ["0\tNaN\t1", "1\t\t-Inf", "2\t3\t2"]))
    assert run.read(["A"])["time"].tolist() == [0, 2]
    assert np.isnan(run["A"][0])
    assert run["B"].tolist() == [1, -np.inf, 2]


def test_segments_that_count_from_zero_are_placed_by_their_stamps(imported):
    parts = [
        segment("A", [f"\t{value}"], Date="2016/03/01", Time=time, X0=0, Delta_X=1)
        for value, time in enumerate(["09:00:00", "09:00:02.5", "09:01:00"])
    ]
    run, told = imported(header("X_Columns\tNo") + "\r\n".join(parts))
    assert run.time.tolist() == [0, 2.5, 60]
    assert "line" not in told


def test_segments_may_hold_other_channels(imported):
    run, _ = imported(header() + segment("A", ["0\t1"]) + segment("B\tA", ["1\t5\t2"]))
    assert (run["A"].tolist(), run.read(["B"])["time"].tolist()) == ([1, 2], [1])


def test_a_slower_channel_does_not_take_the_x_column_of_a_faster(imported):
    rows = [f"{n / 4}\t{n}\t{n if n % 4 < 2 else ''}" for n in range(8)]
    run, _ = imported(header() + segment("F\tS", rows, Samples="4\t2", Delta_X="0.25\t0.5"))
    assert run.read(["S"])["time"].tolist() == [0, 0.5, 1, 1.5]


def test_channels_of_equal_length_keep_their_own_x_columns(imported):
    rows = ["-1\t10\t0\t20", "0\t11\t5\t21"]
    run, _ = imported(header("X_Columns\tMulti") + segment("A\tX_Value\tB", rows))
    assert run.read(["A"])["time"].tolist() == [-1, 0]
    assert run.read(["B"])["time"].tolist() == [0, 5]


def test_seconds_since_1904_give_the_start(imported):
    # 1970 began 2,082,844,800 s after 1904 did.
    run, _ = imported(header() + segment("A", ["3082844800\t1", "3082844801.5\t2"]))
    assert run.attributes["start_utc"] == "2001-09-09T01:46:40+00:00"
    assert run.time.tolist() == [0, 1.5]


def test_awkward_names_stay_apart(imported):
    run, _ = imported(header() + segment("time\ta/b\ta_b\ta/b", ["0\t1\t2\t3\t4"]))
    assert [run[name][0] for name in run.channels] == [1, 2, 3, 4]


def test_a_special_block_is_not_read_as_data(imported):
    special = "***Start_Special***\r\nPacket_Notes\r\n7\t8\r\n***End_Special***\r\n"
    run, told = imported(header() + special + segment("A", ["0\t1"]))
    assert run["A"].tolist() == [1]
    assert "line 7: a special block" in told
    assert "Packet_Notes" in run.sources["header"]


@pytest.mark.parametrize("tail", ["2.0\t5.2", "2.0\t5.250\t6.2", "2.0\t5.250\t6.2E", "\0" * 99])
def test_a_cut_last_row_is_reported_and_kept_as_text(imported, tail):
    run, told = imported(SIMPLE + tail)
    assert run["A"].tolist() == [1.25, 3.25]
    assert "line 12: the file ends in the middle of this row" in told
    assert tail.strip("\0").replace("\t", "\\t") in run.events[-1].text


def test_a_whole_last_row_needs_no_line_end(imported):
    run, told = imported(SIMPLE + "2.0\t5.250\t6.250")
    assert run["B"][-1] == 6.25
    assert "line 12: has no line end" in told


@pytest.mark.parametrize(
    ("row", "cause"),
    [
        ("2.0\tOVER\t6", "column 2 holds 'OVER', which is not a number"),
        ("2.0\t5,5\t6", "column 2 holds '5,5', which is not a number with '.' for a decimal mark"),
        ("2.0\t1_0\t6", "column 2 holds '1_0'"),
        ("\t5\t6", "has no time in column 1"),
        ("power cut", "column 1 holds 'power cut'"),
        ("2.0\t5\t3.0\t7\t8", "has 5 cells, where the table has 3"),
    ],
)
def test_a_bad_row_stops_the_import_unless_it_is_to_be_skipped(imported, refused, row, cause):
    text = f"{SIMPLE}{row}\r\n4.0\t9\t9\r\n"
    assert f"line 12: {cause}" in refused(text)
    run, told = imported(text, "--skip-bad-rows")
    assert f"line 12: {cause}" in told
    assert run.time.tolist() == [0, 1, 4]


def test_a_short_row_is_reported(imported):
    run, told = imported(SIMPLE + "2.0\t5\r\n")
    assert "line 12: has too few cells" in told
    assert (len(run["A"]), len(run["B"])) == (3, 2)


def test_a_file_that_ends_in_a_header(imported, refused):
    assert "line 4: the file ends before its first row" in refused(SIMPLE[:65])
    assert "line 13: the file ends in a header" in imported(SIMPLE + "\r\nChannels\t2")[1]
