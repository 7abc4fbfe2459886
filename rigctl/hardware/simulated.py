"""A rig's simulated world, and the stand-ins that meet it in this process."""

from rigctl.common import toml_schema
from rigctl.common.errors import InputError
from rigctl.hardware.instruments import Instruments
from rigctl.hardware.opener import analog_supply
from rigctl.protocol.simulation import Simulation
from rigctl.rig.instrument_tables import split_pin
from rigctl.rig.rig import Rig
from rigctl.rig.sampling import leader_of
from sim_hw import wiring
from sim_hw.faults import Fault, parse_fault
from sim_hw.plants import PLANTS
from sim_hw.plants.plant import Plant, PlantSettings, State
from sim_hw.rough_draw import roughened
from sim_hw.stand_ins import Clocking, SharedClock, StandInCurrentSource, StandInDaq, StandInSupply
from sim_hw.world import World


def stand_ins(rig: Rig, simulation: Simulation, world: World) -> Instruments:
    """A lab's own driver classes are never loaded: they would reach for the real instruments."""
    clock = SharedClock(world, simulation.speed)
    instruments = Instruments(
        clock,
        attributes={**world.plant.describe()},
        can_wait=True,
        simulation=simulation.as_stored(),
    )
    instruments.turn_valve = world.plant.turn_valve
    instruments.plant_state = world.state
    for name, daq in rig.file.daq.items():
        instruments.daqs[name] = StandInDaq(
            clock,
            name,
            seed=simulation.seed,
            offset_ppm=plant_settings(rig).daq_offset_ppm,
            heartbeat=bool(daq.heartbeat_terminal),
            is_usb_621x=not daq.is_own,
            clocking=Clocking(leader_of(rig), daq.shared_clock, daq.buffer_s),
        )
    for name, source in rig.file.current_source.items():
        instruments.sources[name] = StandInCurrentSource(world, name, is_manual=source.has_a_knob)
    for name, supply in rig.file.supply.items():
        instruments.supplies[name] = (
            analog_supply(supply, instruments.daqs)
            if supply.output
            else StandInSupply(world, name, max_v=supply.max_v, plays_sines=supply.plays_sines)
        )
    return instruments


def build_world(rig: Rig, simulation: Simulation) -> World:
    faults, settings, wires = _faults(rig, simulation), plant_settings(rig), _wiring(rig)
    if simulation.rough:
        settings = roughened(settings, wires, simulation.seed)
    try:
        plant = settings.build(simulation.start, simulation.fill_percent, simulation.seed)
        if simulation.plant_state is not None:
            _restore(plant, simulation.plant_state)
        return World(plant, wires, settings, faults, simulation.seed)
    except ValueError as error:
        raise InputError(f"{rig.sources.path}: cannot be simulated: {error}") from error


def _restore(plant: Plant, state: State) -> None:
    try:
        plant.restore(state)
    except (KeyError, TypeError, ValueError) as error:
        raise ValueError(f"the stored state is not this plant's ({error})") from error


def process_faults(rig: Rig, simulation: Simulation | None) -> list[Fault]:
    """Those that the world cannot act out."""
    faults = _faults(rig, simulation) if simulation else []
    return [fault for fault in faults if fault.kind in ("crash", "hang", "full", "delete")]


def _faults(rig: Rig, simulation: Simulation) -> list[Fault]:
    file = rig.file
    targets = {
        "thermometer": list(file.thermometer),
        "transducer": list(file.pressure),
        "heater": list(file.heater),
        "daq": list(file.daq),
        **{each: [each] for each in ("cooler", "disk", "folder", "engine")},
        "watchdog": ["watchdog", "guardian"] if simulation.wire else [],  # two names for it
        "VISA source": [name for name, each in file.current_source.items() if each.resource],
        "VISA supply": [name for name, each in file.supply.items() if each.resource],
    }
    try:
        return [parse_fault(text, targets, wire=simulation.wire) for text in simulation.faults]
    except ValueError as error:
        raise InputError(f"--fault {error}") from error


def plant_settings(rig: Rig) -> PlantSettings:
    table, origin = rig.file.simulation, rig.sources.path
    if table is None:
        raise InputError(f"{origin}: has no [simulation] table, so it cannot be simulated")
    try:
        toml_schema.require_known(str(table.get("plant")), PLANTS, "plant")
    except InputError as error:
        raise InputError(f"{origin}: simulation.plant: {error}") from error
    settings = toml_schema.validate(PLANTS[table["plant"]], table, origin, within="simulation")
    try:
        for name in settings.supply_gain if isinstance(settings.supply_gain, dict) else ():
            toml_schema.require_known(name, rig.file.supply, "supply")
    except InputError as error:
        raise InputError(f"{origin}: simulation.supply_gain: {error}") from error
    return settings


def _wiring(rig: Rig) -> wiring.Wiring:
    file = rig.file
    return wiring.Wiring(
        thermometers=tuple(
            wiring.Thermometer(name, split_pin(t.input), t.place, rig.curves[name], t.source)
            for name, t in file.thermometer.items()
        ),
        transducers=tuple(
            wiring.Transducer(
                name, split_pin(p.input), p.place, p.vacuum_v, p.sensitivity_v_per_kpa
            )
            for name, p in file.pressure.items()
        ),
        heaters=tuple(
            wiring.Heater(name, split_pin(h.input), h.place, h.resistance_ohm, h.range_v)
            for name, h in file.heater.items()
        ),
        supplies=tuple(
            wiring.Supply(
                name,
                tuple(s.heaters),
                split_pin(s.output) if s.output else wiring.bus_pin(name),
                s.gain,
                s.offset_v,
            )
            for name, s in file.supply.items()
        ),
        sample_rate_hz=file.acquisition.sample_rate_hz,
    )
