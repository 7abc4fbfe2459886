"""What the operator must confirm before a real engine starts."""

from drivers import InstrumentError
from rigctl.common.errors import RigctlError
from rigctl.hardware import Opener
from rigctl.protocol.simulation import Simulation
from rigctl.rig.rig import Rig


def to_confirm(rig: Rig, simulation: Simulation | None) -> list[str]:
    """Statements to put to the operator. If all are true, set `Launch.confirmed`.

    Missing vendor software is raised from here, so that it comes before any question.
    """
    if simulation:
        return []
    opener = Opener(rig)
    try:
        for load in opener.libraries().values():
            load()
    except InstrumentError as error:
        raise RigctlError(str(error)) from error
    return [rig.knob_setting(name) for name in rig.file.current_source if opener.is_manual(name)]
