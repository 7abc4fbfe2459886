"""`rigctl run --sim --speed max`, from the command to the sealed file."""

import tempfile
from collections.abc import Iterator
from pathlib import Path

import rigctl
from benchmarks import Figure
from benchmarks._rigs import run_campaign
from rigctl.campaign.campaign_files import read_campaign


def measure() -> Iterator[Figure]:
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        text = read_campaign("ramp").text.replace("duration_s = 2000", "duration_s = 200")
        (folder / "tenth.toml").write_text(text, encoding="utf-8")
        tenth = run_campaign(folder / "tenth.toml", folder)
        whole = run_campaign("ramp", folder)
        rig_s = rigctl.open_run(whole.path).duration_s
        megabytes = {"run file": whole.path.stat().st_size, "journal": whole.peak_journal_bytes}
    yield Figure(
        "the 39 h ramp, times real time (goal 2000)", rig_s / whole.wall_s, "x", at_least=500
    )
    for what, size in megabytes.items():
        yield Figure(f"{what}, raw volts included", size / 1e6 / (rig_s / 3600), "MB/h", at_most=30)
    yield Figure("peak memory of its three processes", whole.peak_memory_bytes / 1e6, "MB")
    growth = whole.peak_memory_bytes / tenth.peak_memory_bytes
    yield Figure("that, over the same at a tenth of the length", growth, "x", at_most=1.2)
