"""A simulated world with no engine, for the tests of the plant and its wiring."""

from functools import cache

import numpy as np

from drivers import InputChannel
from rigctl.hardware import build_world
from rigctl.protocol.simulation import Simulation
from rigctl.rig.rig_files import load_rig
from sim_hw.converter import Converter
from tests.support import edited_rig

RIGS = ("php-300", "php-1000", "php-2013", "ccpl-5")
_shipped = cache(load_rig)


def stating(keys):
    """A change for `edited_rig`."""
    return "[simulation]\n", f"[simulation]\n{keys}\n"


def world_of(rig="php-300", **options):
    loaded = _shipped(rig) if rig in RIGS else load_rig(rig)
    world = build_world(loaded, Simulation(**options))
    for name, source in loaded.file.current_source.items():
        world.set_current(name, source.current_a)
    return world


def world_with(folder, keys, rig="php-300", **options):
    return world_of(edited_rig(folder, stating(keys), rig=rig), **options)


def heat(world, **powers_w):
    for supply in world.wiring.supplies:
        if (power_w := powers_w.get(supply.heaters[0])) is not None:
            volts = (power_w * world.wiring.load_ohm(supply.name)) ** 0.5
            world.set_output(supply.programmed_by, volts / supply.gain)


def run(world, duration_s):
    return world.advance(round(50 * duration_s))


def rise_k(world):
    return world.true_k("PHP1.bottom") - world.true_k("PHP1.condenser")


def row_of(world, name):
    return [probe.name for probe in world.wiring.probes].index(name)


def read_v(world, name, duration_s, range_v=0.2):
    """What a stand-in DAQ with no offset delivers."""
    row = row_of(world, name)
    daq, channel = world.wiring.probes[row].pin
    channels = [InputChannel(channel, range_v)]
    converter = Converter(world, daq, channels, seed=0, offset_ppm=0, averaged=200)
    blocks = (converter.convert(world.advance(25)[[row]]) for _ in range(round(2 * duration_s)))
    return np.hstack(list(blocks))[0]


def amplitude(values, frequency_hz):
    turns = frequency_hz * np.arange(len(values)) / 50
    return 2 * abs(np.mean((values - values.mean()) * np.exp(-2j * np.pi * turns)))
