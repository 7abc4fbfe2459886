import sqlite3
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from types import SimpleNamespace

import h5py
import numpy as np
import pytest

import rigctl
from rigctl.common.paths import home
from rigctl.engine.service.housekeeping import Housekeeping
from rigctl.notify.notifier import Notifier
from rigctl.notify.user_settings import NotifyTable
from rigctl.protocol.messages import RecordFill
from rigctl.store import hdf5_writer, seal, seal_process
from rigctl.store.folder import lock_new_journal
from rigctl.store.run_reader import contents_of
from rigctl.store.stored_rig import stored_rig
from tests.support import edited_rig, hold_campaign, until


@pytest.fixture
def eventful(bench, tmp_path):
    """A live run with steps, invalid samples and a gap, longer than one chunk of the file."""
    rig = bench(
        keep=True, faults=["frozen:T8@50+5", "overrun:power@100", "overrun:thermometry@100"]
    )
    rig.run_campaign(hold_campaign(tmp_path, duration_s=175, steps=2, more="condenser_k = 4"))
    return rig


@pytest.fixture
def journal(bench):
    rig = bench()
    rig.wait(5)
    rig.close()
    return rig.path


def fill_the_disk(rig):
    rig.engine.recorder.refuse_growth(True)
    return lambda: rig.engine.recorder.refuse_growth(False)


def test_the_sealed_file_holds_just_what_the_journal_did(eventful):
    live = eventful.run()
    paths = list(contents_of(live).series)
    before = live.read(paths)
    eventful.close()
    sealed = rigctl.open_run(eventful.path)
    for after in (sealed.read(paths), live.read(paths)):  # the second follows the run to its file
        assert all(np.array_equal(before[path], after[path], equal_nan=True) for path in paths)
    assert np.array_equal(np.isnan(before["data/T8"]), before["status/T8"] == 5)
    assert np.isnan(before["data/T8"]).any()
    assert (sealed.steps, sealed.events[:-1], sealed.units) == (live.steps, live.events, live.units)


@pytest.mark.parametrize("is_sealed", [False, True])
def test_a_stretch_is_read_by_its_time(eventful, is_sealed):
    run = eventful.run()
    if is_sealed:
        eventful.close()
        run = rigctl.open_run(eventful.path)
    assert run.read(["T1"], 10.01, 10.1)["time"] == pytest.approx([10.02, 10.04, 10.06, 10.08])
    assert len(run.read(["T1"], 100.1, 100.4)["T1"]) == len(run.read(["T1"], 1e9)["T1"]) == 0
    with pytest.raises(rigctl.InputError, match="Did you mean 'P_php'"):
        run["Pphp"]


def test_a_large_configuration_with_any_names_is_stored_whole(bench, tmp_path):
    comment = "# Кельвин 温度 µ\n" * 5000
    path = edited_rig(tmp_path, ("[thermometer.T8]", f'{comment}[thermometer."Schild-Ω"]'))
    with bench(path, keep=True) as rig:
        rig.wait(1)
    run = rigctl.open_run(rig.path)
    assert run.sources["rig"] == path.read_text(encoding="utf-8")
    assert run["Schild-Ω"].mean() == pytest.approx(25, abs=0.5)
    assert stored_rig(contents_of(run)).file == rig.rig.file


def test_on_a_full_disk_control_goes_on_and_the_data_waits(bench):
    rig = bench()
    housekeeping = Housekeeping(rig.engine, Notifier(NotifyTable(), "", simulated=True), None)
    make_room = fill_the_disk(rig)
    rig.hold(4.2)
    rig.wait(100)
    assert not rig.engine.recorder.flush()
    housekeeping.check()
    assert rig.read()["T1"] == pytest.approx(4.2, abs=0.002)
    assert "disk is full" in rig.status().alarms[0].text
    make_room()
    assert len(rig.run().time) == 100.5 * 50
    housekeeping.check()
    assert rig.status().alarms == []


def test_what_memory_cannot_cover_is_one_marked_gap(bench):
    rig = bench()
    rig.engine.recorder.backlog.most_bytes = 100_000
    make_room = fill_the_disk(rig)
    rig.wait(100)
    assert rig.status().recording.queued_s < 15
    make_room()
    rig.engine.recorder.flush()
    rig.wait(1)
    run = rig.run()
    (gap,) = (event for event in run.events if event.kind == "gap")
    assert gap.text.startswith(f"{np.diff(run.time).max() - 0.02:.2f} s lost")


def test_stopping_on_a_full_disk_rescues_the_rest_elsewhere(bench):
    rig = bench()
    fill_the_disk(rig)
    rig.wait(60)
    with pytest.raises(rigctl.RigctlError, match="the disk is full"):
        rig.close()
    parts = [rigctl.open_run(place).time for place in (rig.path, home("rescued"))]
    assert np.concatenate(parts) == pytest.approx(np.arange(60.5 * 50) / 50)


def test_low_disk_space_warns_early(bench, tmp_path):
    rig = bench(edited_rig(tmp_path, ("[limits]", "[limits]\nleast_free_disk_mb = 1e12")))
    Housekeeping(rig.engine, Notifier(NotifyTable(), "", simulated=True), None).check()
    assert "of disk space is left" in rig.status().alarms[0].text


def test_a_file_that_does_not_read_back_is_not_kept_but_the_journal_is(journal, monkeypatch):
    write = hdf5_writer._SeriesWriter.write
    monkeypatch.setattr(
        hdf5_writer._SeriesWriter, "write", lambda self, packed: write(self, packed[1:])
    )
    with pytest.raises(rigctl.RigctlError, match="did not read back"):
        seal_process.seal_here(journal)
    assert [path.name for path in journal.parent.glob("*.h5*")] == []
    assert rigctl.open_run(journal).duration_s == 5.5


def test_a_seal_cut_off_after_its_rename_is_not_made_twice(journal, monkeypatch):
    with monkeypatch.context() as patch:
        patch.setattr(seal_process.journals, "delete", lambda path: None)
        first = seal_process.seal_here(journal)
    assert (seal_process.seal_here(journal), journal.exists()) == (first, False)


def test_no_run_is_overwritten(journal):
    other = journal.with_suffix(".h5")
    other.write_bytes(b"precious")
    with lock_new_journal(journal.parent, journal.stem) as claim:
        assert claim.journal.stem == f"{journal.stem}-2"
    assert seal_process.seal_here(journal).stem == f"{journal.stem}-2"
    assert other.read_bytes() == b"precious"


def test_a_reader_in_mid_transaction_does_not_hold_up_the_writer(bench):
    rig = bench()
    with closing(sqlite3.connect(f"{rig.path.as_uri()}?mode=ro", uri=True)) as db:
        db.execute("BEGIN")
        db.execute("SELECT * FROM blocks").fetchall()
        rig.wait(10)
        assert rig.engine.recorder.flush()


def test_a_newer_or_foreign_file_is_refused(journal, tmp_path):
    with closing(sqlite3.connect(journal)) as db:
        db.execute("PRAGMA user_version=99")
    with h5py.File(tmp_path / "foreign.h5", "w"):
        pass
    (tmp_path / "text.h5").write_bytes(b"text")
    for name, words in (
        (journal, "needs a newer rigctl"),
        ("foreign.h5", "not a rigctl run"),
        ("text.h5", "cannot be read"),
        ("gone.h5", "no such run"),
    ):
        with pytest.raises(rigctl.InputError, match=words):
            rigctl.open_run(tmp_path / name)


def test_threads_can_read_one_sealed_file_at_once(journal):
    sealed = seal_process.seal_here(journal)
    with ThreadPoolExecutor(3) as pool:
        lengths = set(pool.map(lambda _: len(rigctl.open_run(sealed)["T1"]), range(30)))
    assert lengths == {275}


def test_a_step_is_not_on_disk_before_its_samples(bench, tmp_path, monkeypatch):
    rig = bench()
    recorder, write = rig.engine.recorder, rig.engine.recorder.journal.write
    room = [0]  # in blocks

    def write_what_fits(blocks, records):
        if not room[0] or len(blocks) > room[0]:
            raise OSError("no room")
        write(blocks, records)
        room[0] -= len(blocks)

    recorder.flush()
    monkeypatch.setattr(recorder.journal, "write", write_what_fits)
    rig.run_campaign(hold_campaign(tmp_path, duration_s=5, steps=2))
    recorder.flush()
    room[0] = 1
    assert (rig.run().duration_s, rig.run().steps) == (1, [])
    room[0] = 100
    assert [step["status"] for step in rig.run().steps] == ["done", "done"]


def test_any_failure_to_write_is_told_and_tried_again(bench, monkeypatch):
    def run_out(blocks, records):
        raise MemoryError

    rig = bench()
    monkeypatch.setattr(rig.engine.recorder.journal, "write", run_out)
    rig.wait(1)
    until(lambda: "MemoryError" in rig.status().recording.problem, timeout_s=20)
    monkeypatch.undo()
    until(lambda: rigctl.open_run(rig.path).duration_s == 1.5)


def test_a_snapshot_cannot_take_the_runs_own_name(journal):
    with pytest.raises(rigctl.InputError, match="the run itself"):
        seal.snapshot(journal, journal.with_suffix(".h5"))


def test_stopping_keeps_the_latest_attributes(bench):
    rig = bench()
    rig.engine.attributes["measured_fill_percent"] = 20.0  # as a resume would find it
    rig.engine.instruments.drifting["power"] = SimpleNamespace(drift_ppm=3.0)
    rig.client.send(RecordFill(before_kpa=200, after_kpa=100, percent=60))
    rig.close()
    attributes = rigctl.open_run(rig.path).attributes
    assert (attributes["measured_fill_percent"], attributes["drift_ppm.power"]) == (60, 3)
