"""A rig's simulated instruments. Run as a module, it serves the engine that started it."""

import json
import sys

from drivers.ni.models import MODELS
from rigctl.common.errors import InputError
from rigctl.hardware.simulated import build_world, plant_settings
from rigctl.hardware.simulated_wire import require_simulable
from rigctl.protocol.simulation import Simulation
from rigctl.rig.instrument_tables import CurrentSourceTable, SupplyTable
from rigctl.rig.rig import Rig, RigSources
from rigctl.rig.rig_files import build_rig
from rigctl.rig.sampling import clock_of, leader_of
from sim_hw.wire.server import DaqSpec, Simulator, TalkerSpec

LINGER_S = 15.0
"""How long it outlives clients that were killed: time for the watchdog, and for a look."""


def start_simulator(rig: Rig, simulation: Simulation, port: int = 0) -> Simulator:
    """It serves from threads of this process until it is closed."""
    require_simulable(rig)
    world, file, leader = build_world(rig, simulation), rig.file, leader_of(rig)
    daqs = []
    for name, table in file.daq.items():
        terminal = clock_of(rig, name).clock_in
        wire = (terminal, leader, clock_of(rig, leader).clock_out) if terminal else None
        daqs.append(DaqSpec(name, table.device, MODELS[table.driver].product, wire))
    tables: list[tuple[str, CurrentSourceTable | SupplyTable]]
    tables = [*file.current_source.items(), *file.supply.items()]
    return Simulator(
        world,
        daqs,
        [TalkerSpec(name, each.driver, each.resource) for name, each in tables if each.resource],
        speed=simulation.speed,
        seed=simulation.seed,
        offset_ppm=plant_settings(rig).daq_offset_ppm,
        about={
            "simulation": simulation.as_stored().model_dump_json(),
            "plant": world.plant.describe(),
        },
        port=port,
    )


def main() -> None:
    try:
        rig = build_rig(RigSources.model_validate_json(sys.stdin.readline()))
        simulator = start_simulator(rig, Simulation.model_validate_json(sys.stdin.readline()))
    except InputError as error:
        print(json.dumps({"bad_input": str(error)}))
        return
    try:
        print(json.dumps({"port": simulator.port}), flush=True)
        simulator.wait_until_deserted(LINGER_S)
    finally:
        simulator.close()


if __name__ == "__main__":
    main()
