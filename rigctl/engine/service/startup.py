"""Put an engine together around a new or an interrupted run."""

import sqlite3
import uuid
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from datetime import UTC, datetime
from importlib.metadata import version

from drivers import InstrumentError
from rigctl.campaign.campaign_files import expand
from rigctl.campaign.job import Job
from rigctl.common.errors import InputError, RefusedError, RigctlError
from rigctl.common.formatting import file_name
from rigctl.engine.controller import CAMPAIGN
from rigctl.engine.main_loop import Engine
from rigctl.engine.service.resumption import Interrupted, carry_on
from rigctl.engine.watchdog.link import WatchdogLink
from rigctl.hardware.instruments import Instruments
from rigctl.measurement.acquisition import Acquisition
from rigctl.protocol.launch import Launch
from rigctl.rig.rig import Rig
from rigctl.store import journal as journals
from rigctl.store.folder import LOCK_WAIT_S, JournalLock, lock_new_journal
from rigctl.store.folder_risks import NO_WAL, risk_of
from rigctl.store.journal import Journal, Layout
from rigctl.store.recorder import Recorder
from rigctl.store.records import Attribute, Attributes, Record
from rigctl.store.stored_rig import rig_sources


def start_engine(
    rig: Rig, launch: Launch, instruments: Instruments, watchdog: WatchdogLink | None = None
) -> tuple[Engine, JournalLock]:
    """Zero the outputs, start sampling and open the journal. On failure all is closed again."""
    with ExitStack() as undo, _in_plain_words(launch):
        undo.callback(instruments.close)
        manual = [name for name, source in instruments.sources.items() if source.is_manual]
        confirmed = [] if launch.simulation else [rig.knob_setting(name) for name in manual]
        if confirmed and not launch.confirmed:
            raise RefusedError(f"the operator has not confirmed this: {'; '.join(confirmed)}")
        job = Job(expand(launch.campaign, rig), launch.from_step - 1) if launch.campaign else None
        if launch.resume:
            journal_lock = undo.enter_context(JournalLock(launch.resume, LOCK_WAIT_S))
            interrupted = Interrupted(launch.resume)
            jobs = interrupted.jobs(rig)
        else:
            names = [rig.name, job.campaign.name] if job else [rig.name]
            stem = "_".join([*map(file_name, names), f"{datetime.now(UTC):%Y%m%dT%H%M%SZ}"])
            journal_lock = undo.enter_context(lock_new_journal(launch.folder, stem))
        acquisition = _start_instruments(rig, instruments)
        if launch.resume:
            attributes, journal = interrupted.contents.attributes, Journal(journal_lock.journal)
        else:
            undo.callback(journals.discard, journal_lock.journal)
            attributes = _attributes(rig, launch, instruments, acquisition.rate_hz)
            heading: list[Record] = [Attributes(attributes), *rig_sources(rig)]
            journal = Journal.create(
                journal_lock.journal, layout_of(rig, acquisition.rate_hz), heading
            )
        undo.callback(journal.close)
        if not journal.has_wal:
            raise InputError(f"{launch.folder}: {NO_WAL}")
        recorder = Recorder(journal, journal_lock, acquisition.rate_hz)
        undo.callback(recorder.close)
        engine = Engine(
            rig, instruments, acquisition, recorder, attributes, is_check=launch.is_check
        )
        if watchdog:
            engine.report_to_watchdog = watchdog.report
        if launch.resume:
            carry_on(engine, interrupted, jobs, launch.simulation)
        else:
            engine.log("run", f"Started {rig.name}{' in simulation' if launch.simulation else ''}")
        if not launch.is_check and (risk := risk_of(journal.path.parent)):
            engine.log("alarm", risk)
        for text in confirmed:
            engine.log("run", f"Confirmed by the operator: {text}")
        if instruments.drifting:
            daqs = ", ".join(instruments.drifting)
            engine.log("run", f"No shared clock for {daqs}: drift is measured and corrected")
        if job:
            engine.queue(job, CAMPAIGN)
        _start_note(engine)  # last, so that a refused resume leaves it as it was
        undo.pop_all()
    return engine, journal_lock


def layout_of(rig: Rig, rate_hz: float) -> Layout:
    return Layout(
        rate_hz,
        channels={
            name: {"units": each.units, "place": each.place} for name, each in rig.inputs.items()
        }
        | {
            name: {"units": rig.units[name], "derived": t.kind}
            for name, t in rig.file.derived.items()
        },
        raw=list(rig.inputs),
        held={f"commanded/{name}": "W" for name in rig.file.heater}
        | {f"setpoint/{name}": "K" for name in rig.file.loop}
        | {f"current/{name}": "A" for name in rig.file.current_source}
        | {f"offset/{name}": "V" for name in rig.file.thermometer},
    )


def _start_instruments(rig: Rig, instruments: Instruments) -> Acquisition:
    if failures := instruments.switch_off():
        raise RigctlError(f"the heaters could not be zeroed: {'; '.join(failures)}")
    for name, source in instruments.sources.items():
        source.operate(rig.file.current_source[name].current_a)
    acquisition = Acquisition(rig, instruments.inputs, instruments.clock)
    acquisition.start()
    return acquisition


def _start_note(engine: Engine) -> None:
    try:
        engine.recorder.start_note(str(engine.attributes["run_id"]))
    except (OSError, RigctlError) as error:
        engine.log("notice", f"Only the journal will tell `resume` what had ended: {error}")


def _attributes(
    rig: Rig, launch: Launch, instruments: Instruments, rate_hz: float
) -> dict[str, Attribute]:
    simulation = instruments.simulation or launch.simulation
    return {
        "run_id": uuid.uuid4().hex,
        "rig": rig.name,
        "wiring": rig.sources.wiring or "",
        "start_utc": datetime.now(UTC).isoformat(timespec="milliseconds"),
        "simulated": launch.simulation is not None,
        "software_version": version("rigctl"),
        "sample_rate_hz": rate_hz,
        **({"simulation": simulation.model_dump_json()} if simulation else {}),
        **instruments.attributes,
    }


@contextmanager
def _in_plain_words(launch: Launch) -> Iterator[None]:
    try:
        yield
    except InstrumentError as error:
        raise RigctlError(str(error)) from error
    except (sqlite3.Error, OSError) as error:
        raise RigctlError(f"{launch.folder}: the run cannot be written: {error}") from error
