"""Each VISA driver against the exact commands and replies of its documents."""

import sys
from concurrent.futures import ThreadPoolExecutor
from types import SimpleNamespace

import pytest

from drivers import InstrumentError, SourceState, Waveform, visa
from drivers.agilent_6674a import Agilent6674A
from drivers.keithley_224 import Keithley224
from drivers.lakeshore_121 import LakeShore121
from tests.wire import ON_A_121

ADDRESS = visa.Address("GPIB0::19::INSTR")


class Script:
    """Lines that the driver must write, after `>`, and those that it then reads, after `<`."""

    def __init__(self):
        self.lines = []

    def expect(self, *lines):
        assert not self.lines
        self.lines = list(lines)

    def write(self, text):
        self._take(f"> {text}")

    def clear(self):
        self._take("clear")

    def read(self):
        if not self.lines or not self.lines[0].startswith("<"):
            pytest.fail(f"a read, where {self.lines[:1]} was due")
        if (line := self.lines.pop(0)) == "< timeout":
            raise TimeoutError
        return line[2:] + "\r"

    def query(self, text):
        self.write(text)
        return self.read()

    def close(self):
        pass

    def _take(self, line):
        if self.lines[:1] != [line]:
            pytest.fail(f"{line!r}, where {self.lines[:1]} was due")
        self.lines.pop(0)


@pytest.fixture
def script(monkeypatch):
    script = Script()
    manager = SimpleNamespace(open_resource=lambda *_, **__: script)
    monkeypatch.setattr(visa, "_manager", lambda library: manager)
    yield script
    assert not script.lines


def says(current, flag="N"):
    return f"< {flag}DCI{current},V+1.0000E+1,W+5.0000E-2"


IDLE = says("+0.0000E+0")
STANDBY, OPERATING = ("> U0X", "< 22400000000:"), ("> U0X", "< 22401000600:")


@pytest.fixture
def keithley(script):
    script.expect("> G0X", IDLE, IDLE, *STANDBY)
    return Keithley224(ADDRESS)


@pytest.mark.parametrize(
    ("current_a", "command"),
    [
        (19.995e-6, "R5I1.9995E-05"),
        (20e-6, "R6I2.0000E-05"),
        (-20e-6, "R6I-2.0000E-05"),
        (1e-3, "R7I1.0000E-03"),
        (0.101, "R9I1.0100E-01"),
    ],
)
def test_224_takes_the_lowest_range_that_holds_the_current(script, keithley, current_a, command):
    script.expect(IDLE, f"> {command}V10F1X", says(f"{current_a:+.4E}"), *OPERATING)
    keithley.operate(current_a)
    script.expect(says(f"{current_a:+.4E}", flag="O"), *OPERATING)
    assert keithley.state() == SourceState(current_a, at_compliance=True)
    script.expect("> F0X")
    keithley.close()


def test_224_comes_down_before_it_lowers_its_range(script, keithley):
    script.expect(
        says("+1.0000E-3"), "> I0X", "> R6I2.0000E-05V10F1X", says("+2.0000E-5"), *OPERATING
    )
    keithley.operate(20e-6)


@pytest.mark.parametrize("current_a", [20.01e-6, 0.102, float("nan")])
def test_224_never_rounds(keithley, current_a):
    with pytest.raises(InstrumentError, match="Keithley 224"):
        keithley.operate(current_a)


@pytest.mark.parametrize("setting", [IDLE, says("+2.0000E-5")])
def test_224_notices_a_command_that_was_not_taken(script, keithley, setting):
    script.expect(IDLE, "> R6I2.0000E-05V10F1X", setting, *STANDBY)
    with pytest.raises(InstrumentError, match="gives 0 A"):
        keithley.operate(20e-6)


def test_224_drops_a_late_reply_without_a_device_clear(script, keithley):
    script.expect(IDLE, "> R6I2.0000E-05V10F1X", says("+2.0000E-5"), *OPERATING, "< timeout")
    keithley.operate(20e-6)
    with pytest.raises(InstrumentError, match="does not answer"):
        keithley.state()
    script.expect("> G0X", says("+2.0000E-5"), says("+2.0000E-5", flag="O"), *OPERATING)
    assert keithley.state().at_compliance


def test_224_is_told_from_another_instrument(script):
    script.expect("> G0X", "< +1.234E+00", "< +1.234E+00")
    with pytest.raises(InstrumentError, match="as no 224 does"):
        Keithley224(ADDRESS)


def test_224_never_takes_a_setting_for_its_status_word(script, keithley):
    script.expect(IDLE, "> U0X", IDLE)
    with pytest.raises(InstrumentError, match="as no 224 does"):
        keithley.state()


def test_a_link_belongs_to_one_thread(keithley):
    with ThreadPoolExecutor(1) as pool, pytest.raises(InstrumentError, match="thread"):
        pool.submit(keithley.state).result()


A_121 = "< LSCI,MODEL121,1234567,1.1"


def state(number="13", polarity="0", user="+3.00E-06", compliance="0"):
    return (
        *("> IENBL?", "< 1", "> RANGE?", f"< {number}"),
        *(("> SETI?", f"< {user}") if "13" in number else ()),
        *("> IPOL?", f"< {polarity}", "> COMP?", f"< {compliance}"),
    )


@pytest.fixture
def lakeshore(script):
    script.expect("> *IDN?", A_121, "> COMP?", "< 0", "> IENBL?", "< 0")
    source = LakeShore121(ADDRESS, gap_s=0)
    script.expect(
        *("> IENBL 0; COMP?", "< 0", "> RANGE 13; COMP?", "< 0", "> SETI 3.00e-06; COMP?", "< ;0"),
        *("> SETI?", "< +3.00E-06", "> IPOL 0; COMP?", "< 0", "> IENBL 1; COMP?", "< 0"),
    )
    source.operate(3e-6)
    return source


@pytest.mark.parametrize(
    ("replies", "expected"),
    [
        (state(polarity="1", user="-3.00E-06", compliance="1"), SourceState(-3e-6, True)),
        (state("13;", "1;", "+3.00E-06;", "0;"), SourceState(-3e-6)),
        (state("00"), SourceState(100e-9)),
        (state("04"), SourceState(10e-6)),
        (state("12", "1"), SourceState(-0.1)),
        (("> IENBL?", "< 0"), SourceState(0.0)),
    ],
)
def test_121_reads_back_and_goes_to_standby(script, lakeshore, replies, expected):
    script.expect(*replies, "> IENBL 0; COMP?", "< 0")
    assert lakeshore.state() == expected
    lakeshore.close()


@pytest.mark.parametrize("replies", [("> IENBL?", "< 13"), ("> IENBL?", "< 1", "> RANGE?", "< -1")])
def test_121_refuses_a_reply_that_cannot_be(script, lakeshore, replies):
    script.expect(*replies)
    with pytest.raises(InstrumentError, match="garbled"):
        lakeshore.state()


@pytest.mark.parametrize("current_a", [3.001e-6, 50e-9, 0.101])
def test_121_never_rounds(lakeshore, current_a):
    with pytest.raises(InstrumentError, match="three digits"):
        lakeshore.operate(current_a)


@pytest.mark.parametrize(
    "recovery",
    [
        ("> *IDN?", "< 1", A_121, "> COMP?", "< 0"),
        ("> *IDN?", "< 1", A_121, "> COMP?", A_121, A_121, "< 0"),
    ],
)
def test_121_never_takes_a_late_flag_for_one_ampere(script, lakeshore, recovery):
    script.expect("> IENBL?", "< timeout")
    with pytest.raises(InstrumentError):
        lakeshore.state()
    script.expect(*recovery, *state())
    assert lakeshore.state() == SourceState(3e-6)


def test_121_is_told_from_another_model(script):
    script.expect("> *IDN?", "< LSCI,MODEL335,1211211/1234567,1.0")
    with pytest.raises(InstrumentError, match="MODEL335"):
        LakeShore121(ADDRESS, gap_s=0)


def test_121_is_given_time_between_messages_in_real_time(wired):
    served = wired(ON_A_121, speed=1)  # at this speed it ignores a message that comes too soon
    source = served.open().sources["cernox"]
    source.operate(3e-6)
    assert source.state().current_a == served.truth().currents_a["cernox"] == 3e-6


@pytest.mark.skipif(sys.platform == "win32", reason="pyvisa-py takes only COM ports there")
def test_121_sets_up_a_serial_port(wired):
    served = wired(ON_A_121)
    port = served.client.resource_for("ASRL3::INSTR").split("::")[2]
    source = LakeShore121(visa.Address(f"ASRLsocket://127.0.0.1:{port}::INSTR", "@py", 10), gap_s=0)
    source.operate(1e-5)
    with source._link.talking() as bus:
        settings = bus.baud_rate, bus.data_bits, bus.parity.name, bus.stop_bits.name
    assert settings == (57600, 7, "odd", "one")
    assert served.truth().currents_a["cernox"] == 1e-5
    source.close()


IDENTITY = ("> *IDN?", "< HEWLETT-PACKARD,6674A,0,fA.01.05sA.01.04pA.01.02", "> *CLS")
NO_ERROR = ("> SYST:ERR?", '< +0,"No error"')


def off(level="CURR", reply="< 0"):
    return "> OUTP:STAT 0", f"> {level} 0", "> OUTP:STAT?", reply


@pytest.fixture
def agilent(script):
    script.expect("clear", "> OUTP:STAT 0", *IDENTITY, *off())
    supply = Agilent6674A(ADDRESS, mode="current", load_ohm=0.01381, max_v=0.035, compliance_v=5)
    script.expect(
        "> CURR:PROT:STAT 0", "> CURR 0.5", "> VOLT 5", *NO_ERROR, "> OUTP:STAT 1", *NO_ERROR
    )
    supply.drive(Waveform(0.5 * 0.01381))
    return supply


def test_6674a_in_constant_current(script, agilent):
    script.expect("> CURR 2.5", *NO_ERROR, *off())
    agilent.drive(Waveform(2.5 * 0.01381))
    agilent.close()


def test_6674a_in_constant_voltage(script):
    script.expect("clear", "> OUTP:STAT 0", *IDENTITY, *off("VOLT"))
    supply = Agilent6674A(ADDRESS, mode="voltage", load_ohm=50, max_v=8, compliance_v=5)
    script.expect(
        "> CURR:PROT:STAT 0", "> VOLT 3", "> CURR 0.24", *NO_ERROR, "> OUTP:STAT 1", *NO_ERROR
    )
    supply.drive(Waveform(3.0))


def test_6674a_empties_its_error_queue_into_the_message(script, agilent):
    errors = ("> SYST:ERR?", '< -222,"Data out of range"', "> SYST:ERR?", '< -113,"Undefined"')
    script.expect("> CURR 1", *errors, *NO_ERROR)
    with pytest.raises(InstrumentError, match=r"-222.*-113"):
        agilent.drive(Waveform(0.01381))


@pytest.mark.parametrize(
    ("condition", "is_on", "words"),
    [(1, 1, "overvoltage"), (528, 1, "overheating, remote inhibit"), (0, 0, "switched off")],
)
def test_6674a_tells_why_it_is_not_heating(script, agilent, condition, is_on, words):
    script.expect("> STAT:QUES:COND?", f"< {condition}", "> OUTP:STAT?", f"< {is_on}")
    assert words in agilent.failure()


def test_6674a_clears_a_late_reply_and_keeps_heating(script, agilent):
    script.expect("> STAT:QUES:COND?", "< timeout")
    with pytest.raises(InstrumentError):
        agilent.failure()
    script.expect("clear", *IDENTITY, "> STAT:QUES:COND?", "< 0", "> OUTP:STAT?", "< 1")
    assert agilent.failure() is None


def test_6674a_is_told_to_go_off_even_if_it_never_replies(script, agilent):
    script.expect(*off(reply="< timeout"), "clear", "> OUTP:STAT 0", "> *IDN?", "< timeout")
    for _ in range(2):
        with pytest.raises(InstrumentError, match="does not answer"):
            agilent.off()


def test_6674a_that_stays_on_is_an_error(script, agilent):
    script.expect(*off(reply="< 1"))
    with pytest.raises(InstrumentError, match="by hand"):
        agilent.off()


def test_a_missing_visa_library_says_what_to_install(tmp_path):
    with pytest.raises(InstrumentError, match="Install NI-VISA"):
        visa.describe_library(str(tmp_path / "visa64.dll"))
