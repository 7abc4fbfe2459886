"""Real, simulated over the wire, or simulated in this process."""

from drivers import InstrumentError
from rigctl.common.errors import RigctlError
from rigctl.hardware.instruments import Instruments
from rigctl.hardware.opener import Opener
from rigctl.hardware.simulated import build_world, stand_ins
from rigctl.protocol.simulation import Simulation
from rigctl.rig.rig import Rig


def open_instruments(rig: Rig, simulation: Simulation | None) -> Instruments:
    """Open everything, and switch nothing on."""
    if simulation and not simulation.wire:
        return stand_ins(rig, simulation, build_world(rig, simulation))
    try:
        return opener_for(rig, simulation).open_all()
    except InstrumentError as error:
        raise RigctlError(str(error)) from error


def opener_for(rig: Rig, simulation: Simulation | None) -> Opener:
    """For the production drivers. With a simulation, they talk to simulated instruments."""
    if simulation is None:
        return Opener(rig)
    from rigctl.hardware.simulated_wire import WireOpener

    return WireOpener(rig, simulation)
