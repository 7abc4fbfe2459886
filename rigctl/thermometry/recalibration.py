"""A new run file from an old one's raw volts and other curves."""

import math
import uuid
from collections.abc import Collection, Iterator, Mapping
from dataclasses import replace
from datetime import UTC, datetime
from itertools import pairwise
from pathlib import Path

import numpy as np

from drivers import SourceState
from rigctl.common.errors import InputError
from rigctl.common.events import Event
from rigctl.common.readings import Validity
from rigctl.common.toml_schema import require_known
from rigctl.measurement.acquisition import RawBlock
from rigctl.measurement.conversion import Converter
from rigctl.measurement.derivation import Derivation
from rigctl.rig.rig import Rig
from rigctl.rig.typical_curves import typical_curve_warning
from rigctl.store.hdf5_writer import write_run
from rigctl.store.records import TIME, Chunk, Contents, Source
from rigctl.store.run_reader import Run, contents_of
from rigctl.thermometry.raw import has_signal, rig_with_raw_volts
from rigctl.thermometry.rewriting import NewCurve, curve_of, with_curves


def recalibrate_run(run: Run, curves: Mapping[str, NewCurve], target: Path) -> dict[str, float]:
    """Return, for each thermometer that changed, the share of its valid samples that it lost."""
    before = rig_with_raw_volts(run)
    for name in curves:
        require_known(name, before.file.thermometer, "thermometer")
    changed = [name for name, curve in curves.items() if curve.differs_from(curve_of(before, name))]
    rig = with_curves(before, {name: curves[name] for name in changed})
    if not changed:
        raise InputError(f"{run.path}: already has these curves")
    if not target.parent.is_dir():
        raise InputError(f"{target.parent}: no such folder")
    valid, lost = dict.fromkeys(changed, 0), dict.fromkeys(changed, 0)
    converter = Converter(rig)

    def chunks() -> Iterator[Chunk]:
        for chunk in run.chunks([path for path in contents_of(run).series if path != TIME]):
            chunk[TIME] = chunk.pop("time")
            was_valid = {name: chunk[f"status/{name}"] == Validity.OK for name in changed}
            _convert_again(chunk, rig, converter, changed)
            _derive_again(chunk, rig, changed)
            for name, was in was_valid.items():
                valid[name] += int(was.sum())
                lost[name] += int(np.count_nonzero(chunk[f"status/{name}"][was]))
            yield chunk

    write_run(target, _contents(run, rig, changed), chunks())
    return {name: lost[name] / max(valid[name], 1) for name in changed}


def _convert_again(chunk: Chunk, rig: Rig, converter: Converter, names: Collection[str]) -> None:
    volts = np.array([chunk[f"raw/{name}"] for name in rig.inputs], dtype=np.float64)
    currents_a = {name: chunk[f"current/{name}"] for name in rig.file.current_source}
    offsets_v = {name: chunk[f"offset/{name}"] for name in rig.file.thermometer}
    settings = np.nan_to_num([*currents_a.values(), *offsets_v.values()])
    changes = np.flatnonzero(np.diff(settings).any(axis=0)) + 1
    kelvin = np.empty((len(rig.file.thermometer), volts.shape[1]), np.float32)
    statuses = np.zeros(kelvin.shape, np.uint8)
    for start, end in pairwise([0, *changes, volts.shape[1]]):
        converter.subtract({name: float(each[start]) for name, each in offsets_v.items()})
        states = {
            name: None if math.isnan(each[start]) else SourceState(float(each[start]))
            for name, each in currents_a.items()
        }
        block = converter.convert(RawBlock(start, volts[:, start:end], None), states)
        kelvin[:, start:end] = block.values[: len(kelvin)]
        if block.validity is not None:
            statuses[:, start:end] = block.validity[: len(kelvin)]
    for name in names:
        row, status = rig.rows[name], chunk[f"status/{name}"]
        is_valid = has_signal(status)
        chunk[f"data/{name}"] = np.where(is_valid, kelvin[row], np.nan)
        chunk[f"status/{name}"] = np.where(is_valid, statuses[row], status)


def _derive_again(chunk: Chunk, rig: Rig, changed: Collection[str]) -> None:
    renewed = [name for name in rig.file.derived if set(rig.measured_for([name])) & set(changed)]
    if not renewed:
        return
    values, statuses = Derivation(rig).extend(
        np.array([chunk[f"data/{name}"] for name in rig.inputs], dtype=np.float64),
        np.array([chunk[f"status/{name}"] for name in rig.inputs], dtype=np.uint8),
    )
    assert statuses is not None
    for name in renewed:
        chunk[f"data/{name}"] = values[rig.rows[name]].astype(np.float32)
        chunk[f"status/{name}"] = statuses[rig.rows[name]]


def _contents(run: Run, rig: Rig, changed: Collection[str]) -> Contents:
    contents = contents_of(run)
    sources = dict(contents.sources)
    new = [Source("rig", rig.sources.text, rig.sources.path)]
    for name in changed:
        origin = rig.file.thermometer[name].curve
        new.append(Source(f"curves/{name}", rig.sources.curves[name], origin))
    for source in new:
        # What the engine controlled and tripped by, however often the run is recalibrated.
        kept_as = f"original/{source.name}"
        sources.setdefault(kept_as, sources[source.name]._replace(name=kept_as))
        sources[source.name] = source
    attributes = contents.attributes | {
        "run_id": uuid.uuid4().hex,
        "recalibrated_from": run.path.name,
        "recalibrated_from_run_id": contents.attributes.get("run_id", ""),
        "recalibrated_utc": datetime.now(UTC).isoformat(timespec="milliseconds"),
    }
    attributes.pop("typical_curves", None)
    if not attributes.get("simulated") and (warning := typical_curve_warning(rig)):
        attributes["typical_curves"] = warning
    text = f"Recalibrated from {run.path.name}, with new curves for {', '.join(changed)}"
    events = [*contents.events, Event(contents.end_s, "run", text)]
    return replace(contents, attributes=attributes, sources=sources, events=events)
