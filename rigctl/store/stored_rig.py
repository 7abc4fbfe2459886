"""The rig that made a run, as the run stores it."""

from rigctl.common.errors import InputError
from rigctl.rig.rig import Rig, RigSources
from rigctl.rig.rig_files import build_rig
from rigctl.store.records import Contents, Source


def stored_rig(contents: Contents) -> Rig:
    if "rig" not in contents.sources:
        raise InputError("the run holds no rig file")
    rig = contents.sources["rig"]
    curves = {
        name.removeprefix("curves/"): source.text
        for name, source in contents.sources.items()
        if name.startswith("curves/")
    }
    wiring = str(contents.attributes.get("wiring", "")) or None
    return build_rig(RigSources(path=rig.origin, text=rig.text, curves=curves, wiring=wiring))


def rig_sources(rig: Rig) -> list[Source]:
    curves = [
        Source(f"curves/{name}", rig.sources.curves[name], thermometer.curve)
        for name, thermometer in rig.file.thermometer.items()
    ]
    return [Source("rig", rig.sources.text, rig.sources.path), *curves]
