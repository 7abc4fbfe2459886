import numpy as np
import pytest
from nptdms import ChannelObject, TdmsWriter

NOON = np.datetime64("2016-03-01T12:00:00", "us")
SECOND = np.timedelta64(1, "s")


@pytest.fixture
def tdms(tmp_path):
    def make(*segments):
        with TdmsWriter(tmp_path / "log.tdms") as writer:
            for channels in segments:
                writer.write_segment([ChannelObject(*each) for each in channels])
        return tmp_path / "log.tdms"

    return make


def test_waveforms_keep_their_own_starts_and_rates(imported, tdms):
    fast = {"wf_increment": 0.5, "wf_start_time": NOON, "unit_string": "K"}
    slow = {"wf_increment": 2.0, "wf_start_time": NOON + 10 * SECOND}
    segment = [("cold", "T", np.array([1.0, 2.0]), fast), ("warm", "T", np.array([7.0]), slow)]
    run, _ = imported(tdms(segment, segment))
    assert run.units == {"cold_T": "K", "warm_T": ""}
    assert run.read(["cold_T"])["time"].tolist() == [0, 0.5, 1, 1.5]
    assert run.read(["warm_T"])["time"].tolist() == [10, 12]
    assert run.attributes["start_utc"] == "2016-03-01T12:00:00+00:00"


def test_every_type_is_kept_whole(imported, tdms, terminal, tmp_path):
    data = {
        "when": NOON + np.array([0, 3]) * SECOND,
        "count": np.array([2**62 + 1, 5]),
        "valve": np.array([True, False]),
        "said": ["=1+1", 'nan, "Ω"'],
    }
    run, _ = imported(tdms([("g", name, values) for name, values in data.items()]))
    assert run.time.tolist() == run["when"].tolist() == [0, 3]
    assert (run["count"].tolist(), run["valve"].tolist()) == ([2**62 + 1, 5], [1, 0])
    assert [text.decode() for text in run["said"]] == data["said"]
    terminal("export", run.path, "--out", "out.csv")
    assert (tmp_path / "out.csv").read_text(encoding="utf-8").splitlines()[1:] == [
        f'0.0,0.0,{2**62 + 1},1,"\'=1+1"',
        '3.0,3.0,5,0,"nan, ""Ω"""',
    ]


def test_a_channel_of_times_serves_its_group(imported, tdms):
    path = tdms([("g", "Time (ms)", np.array([0.0, 250.0])), ("g", "T", np.array([4.0, 5.0]))])
    assert imported(path)[0].time.tolist() == [0, 0.25]


def test_a_cut_or_damaged_file_is_reported_with_its_byte(imported, refused, tdms):
    segment = [("g", "T", np.arange(4.0))]
    first = tdms(segment).read_bytes()
    both = tdms(segment, segment).read_bytes()
    for content, samples in [(both[:-12], 6), (both[: len(first) + 9], 4)]:
        run, told = imported(content)
        assert len(run["T"]) == samples
        assert f"from byte {len(first)} is cut short" in told
    assert f"damaged at byte {len(first)}" in refused(first + b"\0" * 64)
