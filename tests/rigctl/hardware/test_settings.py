"""Instruments in the rig file and on the command line, a lab's own among them."""

import math

import pytest
from nidaqmx.errors import DaqNotFoundError

from drivers import InstrumentError, SourceState, Waveform
from drivers.ni.library import Daqmx
from rigctl import hardware
from rigctl.cli.support import preparing
from rigctl.client.confirmation import to_confirm
from rigctl.common.errors import InputError, RefusedError
from rigctl.engine.service.shutdown import stop_engine
from rigctl.engine.service.startup import start_engine
from rigctl.protocol.launch import Launch
from rigctl.protocol.simulation import Simulation
from rigctl.rig.rig_files import load_rig
from tests.support import edited_rig, until, write
from tests.wire import COPPER_COIL, ON_A_6674A, SLOW


def on_dev2(line):
    return '"Dev2"', f'"Dev2"\n{line}'


@pytest.mark.parametrize(
    ("change", "words"),
    [
        (("ni-usb-6211", "ni-usb-6212"), "daq.power.driver: cannot be .* Did you mean"),
        (on_dev2("shared_clok = false"), "unknown key. Did you mean 'shared_clock'"),
        (('resource = "GPIB0::19::INSTR"', ""), "keithley-224 needs resource"),
        (("current_a = 3e-6", 'current_a = 3e-6\nresource = "x"'), "120 takes no resource"),
        (('"Dev2"', '"Dev1"'), "Dev1 is already used"),
        (("thermometry/ai16", "thermometry/ai8"), "T9.input: a USB-6218 has no differential"),
        (("power/ai6", "power/ai16"), "H7.input: a USB-6211 has no"),
        (("power/ao1", "power/ao2"), "has ao0 and ao1"),
        (("range_v = 0.2", "range_v = 0.5"), "T1.range_v: the ranges are"),
        (("= 10000", "= 25000"), "20833 for each"),
        (on_dev2("convert_rate_hz = 50000"), "from 70000 to 250000"),
        (on_dev2('clock_terminal = "PFI4"'), "must be an input"),
        (on_dev2('heartbeat_terminal = "PFI12"'), "must be an output"),
        (('"Dev1"', '"Dev1"\nheartbeat_terminal = "PFI4"'), "carries the sample clock"),
        (('"Dev1"', '"Dev1"\nshared_clock = false'), "this DAQ leads"),
        (on_dev2('scan_order = ["T1"]'), "no channel on this DAQ 'T1'"),
        (on_dev2("buffer_s = 1"), "buffer_s"),
        (('"power/ao0"', '"power/ao0"\ngain = 0.5'), "can ask for only 5 V"),
        ((ON_A_6674A[0], ON_A_6674A[1].replace("::5::", "::19::")), "already used"),
        ((ON_A_6674A[0], ON_A_6674A[1].replace("6.0", "2.0")), "compliance_v: must be at least"),
    ],
)
def test_what_the_instruments_lack_is_refused_with_its_field(tmp_path, change, words):
    with pytest.raises(InputError, match=words):
        load_rig(edited_rig(tmp_path, change))


def test_a_coil_limit_beyond_the_6674a_is_refused(tmp_path):
    with pytest.raises(InputError, match=r"35\.83 A"):
        load_rig(edited_rig(tmp_path, ON_A_6674A, COPPER_COIL, ("max_w = 0.09", "max_w = 20.0")))


@pytest.mark.parametrize(
    ("flags", "words"),
    [
        (["--sim", "--sim-wire"], "cannot go with"),
        (["--simulator", 5000, "--seed", 1], "--seed is set when"),
        (["--simulator", 70000], "--simulator: should be less than 65536"),
    ],
)
def test_flags_that_clash_are_bad_input(terminal, flags, words):
    result = terminal("run", "demo", *flags)
    assert (result.code, words in result.err) == (2, True)


@pytest.mark.parametrize(
    ("fault", "words"), [("clock:power@0", "needs --sim-wire"), ("shutdown:S1@0", "has no VISA")]
)
def test_a_fault_that_cannot_happen_is_refused(fault, words):
    with pytest.raises(InputError, match=words):
        hardware.build_world(load_rig("php-300"), Simulation(faults=(fault,)))


def test_with_no_ni_driver_a_real_run_says_what_to_install_before_any_question(
    terminal, monkeypatch, tmp_path
):
    def lacking(*_):
        raise DaqNotFoundError

    monkeypatch.setattr("nidaqmx._library_interpreter.LibraryInterpreter.__init__", lacking)
    monkeypatch.setattr(preparing, "can_ask", lambda: pytest.fail("it was about to ask"))
    result = terminal("run", "demo")
    assert (result.code, "python -m nidaqmx installdriver" in result.err) == (1, True)
    assert not (tmp_path / "runs").exists()


@pytest.fixture
def with_ni_driver(monkeypatch):
    monkeypatch.setattr(Daqmx, "version", lambda _: "24.5.0")


@pytest.mark.usefixtures("with_ni_driver")
def test_the_operator_confirms_a_knob_or_a_flag_does(monkeypatch):
    rig = load_rig("php-300")
    assert to_confirm(rig, None) == ["Current source cernox is on, not reversed, and set to 3 µA"]
    assert to_confirm(rig, Simulation(wire=True)) == []
    assert preparing.confirm(rig, None, by_flag=True)
    with pytest.raises(InputError, match="--confirm-currents"):
        preparing.confirm(rig, None, by_flag=False)
    monkeypatch.setattr(preparing, "can_ask", lambda: True)
    monkeypatch.setattr("typer.confirm", lambda *_, **__: False)
    with pytest.raises(RefusedError):
        preparing.confirm(rig, None, by_flag=False)


def test_an_engine_starts_only_once_that_is_confirmed_and_logs_it(tmp_path):
    rig, simulation = load_rig("php-300"), Simulation(speed=math.inf)
    launch = Launch(rig=rig.sources, folder=tmp_path)
    with pytest.raises(RefusedError, match="has not confirmed"):
        start_engine(rig, launch, hardware.open_instruments(rig, simulation))
    launch = launch.model_copy(update={"confirmed": True})
    engine, claim = start_engine(rig, launch, hardware.open_instruments(rig, simulation))
    with claim:
        stop_engine(engine)
        engine.recorder.journal.close()
    assert "Confirmed by the operator: Current source cernox" in engine.events.since(0)[0][-1].text


OWN = """
import drivers

class Source(drivers.CurrentSource):
    def __init__(self, port):
        assert port == "COM4"
    def operate(self, current_a):
        self.current_a = current_a
    def state(self):
        return drivers.SourceState(self.current_a)
    def close(self):
        pass

class Supply(drivers.HeaterSupply):
    def drive(self, waveform):
        self.volts = waveform.offset_v
    def off(self):
        self.volts = 0
    def failure(self):
        return f"at {self.volts} V"

class Card(drivers.Daq, drivers.AnalogInput, drivers.AnalogOutput):
    def __init__(self):
        self.input = self.output = self
    def start(self, channels, rate_hz):
        return rate_hz
    def read(self, samples):
        raise OSError("cable out")
    def stop(self): pass
    def apply(self, waveforms): pass
    def close(self): pass

class Unfinished(drivers.CurrentSource):
    pass
"""
KEITHLEY = 'driver = "keithley-224"\nresource = "GPIB0::19::INSTR"'
OWN_SOURCE = (KEITHLEY, 'driver = "drivers.py:Source"\nsettings = { port = "COM4" }')
OWN_SUPPLY = (ON_A_6674A[0], 'driver = "drivers.py:Supply"')
OWN_DAQ = ('driver = "ni-usb-6211"\ndevice = "Dev2"', 'driver = "drivers.py:Card"')


def test_a_labs_own_classes_are_opened_from_beside_the_rig_file(tmp_path):
    write(tmp_path / "drivers.py", OWN)
    opener = hardware.Opener(load_rig(edited_rig(tmp_path, OWN_SOURCE, OWN_SUPPLY, OWN_DAQ)))
    source, supply = opener.source("germanium"), opener.supply("S1", {})
    source.operate(2e-5)
    supply.drive(Waveform(1.5))
    assert source.state() == SourceState(2e-5)
    assert until(supply.failure) == "at 1.5 V"
    source.close()
    supply.close()
    with pytest.raises(InstrumentError, match=r"power: .*cable out"):
        opener.daq("power").input.read(10)


@pytest.mark.parametrize(
    ("driver", "words"),
    [
        ("missing.py:Source", "cannot be loaded: FileNotFoundError"),
        ("no_such.module:Source", "cannot be loaded: ModuleNotFoundError"),
        ("drivers.py:Sorce", "Did you mean 'Source'"),
        ("drivers.py:Supply", "subclass of drivers.CurrentSource"),
        ("drivers.py:Unfinished", "lacks the methods close, operate, state"),
        ("drivers.py:Source", "settings do not fit: missing .* 'port'"),
    ],
)
def test_a_class_that_will_not_do_is_named_with_the_cause(tmp_path, driver, words):
    write(tmp_path / "drivers.py", OWN)
    rig = load_rig(edited_rig(tmp_path, (KEITHLEY, f'driver = "{driver}"')))
    with pytest.raises(InputError, match=words):
        hardware.Opener(rig).source("germanium")


@pytest.mark.parametrize("over_the_wire", [False, True])
def test_they_are_simulated_without_being_loaded(tmp_path, bench, wired, over_the_wire):
    if over_the_wire:
        rig = wired(SLOW, OWN_SOURCE, OWN_SUPPLY).bench()
    else:
        odd = ("power/ao0", "power/DAC7"), ("power/ai4", "power/AIN9"), ("= 10.0", "= 7.5")
        rig = bench(edited_rig(tmp_path, OWN_SOURCE, OWN_SUPPLY, OWN_DAQ, *odd))
    rig.set_powers({"H1": 0.1, "H5": 0.2})
    rig.advance(2)
    readings = rig.read()
    assert (readings["H1"], readings["H5"]) == pytest.approx((0.1, 0.2), rel=3e-3)
    assert readings["T8"] == pytest.approx(rig.true_k("shield"), abs=0.5)
