"""The simulated instruments, as the vendors' own libraries find them."""

import nidaqmx
import numpy as np
import pytest
import pyvisa
from nidaqmx.constants import AcquisitionType, Signal, TaskMode, TerminalConfiguration
from nidaqmx.stream_readers import AnalogMultiChannelReader
from nidaqmx.stream_writers import AnalogMultiChannelWriter

from sim_hw.wire.client import SimulatorClient
from tests.support import until
from tests.wire import ON_A_6674A

CONTINUOUS = AcquisitionType.CONTINUOUS


def new_task(client):
    return nidaqmx.Task(grpc_options=nidaqmx.GrpcSessionOptions(client.channel, ""))


def sampling(client, *channels, rate_hz=1000, source="", export="", convert_hz=None):
    task = new_task(client)
    for name in channels:
        task.ai_channels.add_ai_voltage_chan(name, terminal_config=TerminalConfiguration.DIFF)
    task.timing.cfg_samp_clk_timing(rate_hz, source, sample_mode=CONTINUOUS)
    if convert_hz:
        task.timing.ai_conv_rate = convert_hz
    if export:
        task.export_signals.export_signal(Signal.SAMPLE_CLOCK, export)
    task.start()
    return task


def read(task, samples=100):
    AnalogMultiChannelReader(task.in_stream).read_many_sample(np.empty((1, samples)), samples, 1)


def output(client, channel, volts, rate_hz=None, *, starts=True):
    task = new_task(client)
    task.ao_channels.add_ao_voltage_chan(channel)
    if rate_hz:
        task.timing.cfg_samp_clk_timing(rate_hz, sample_mode=CONTINUOUS)
    else:
        task.start()
    AnalogMultiChannelWriter(task.out_stream, auto_start=starts).write_many_sample(
        np.array([volts])
    )
    return task


def overrun(client):
    task = sampling(client, "Dev1/ai0", rate_hz=10_000)
    client.sleep(1.1)
    read(task)


def unplugged(client):
    task = sampling(client, "Dev1/ai0")
    client.inject("unplug", "thermometry", 1)
    client.sleep(2)
    read(task)


def wrong_terminal(client):
    follower = sampling(client, "Dev2/ai0", source="/Dev2/PFI0")
    sampling(client, "Dev1/ai0", export="/Dev1/PFI5")
    read(follower)


def digital_on_the_clock(client):
    sampling(client, "Dev1/ai0", export="/Dev1/PFI4")
    task = new_task(client)
    task.do_channels.add_do_chan("Dev1/port1/line0")
    task.start()


def run_dry(client):
    task = output(client, "Dev1/ao0", [0.0, 1.0], 100)
    assert not task.is_task_done()
    client.inject("underflow", "thermometry")
    task.is_task_done()


def beside_a_committed_task(client):
    output(client, "Dev1/ao0", [0.0, 1.0], 100, starts=False).control(TaskMode.TASK_COMMIT)
    output(client, "Dev1/ao0", [1.0])


EIGHT = [f"Dev2/ai{n}" for n in range(8)]
MISTAKES = {
    "unknown device": (-200220, lambda c: sampling(c, "Dev3/ai0")),
    "minus pin": (-200077, lambda c: sampling(c, "Dev1/ai8")),
    "second bank of a 6211": (-200170, lambda c: sampling(c, "Dev2/ai16")),
    "two devices": (-200558, lambda c: sampling(c, "Dev1/ai0", "Dev2/ai0")),
    "over 250 kS/s": (-200081, lambda c: sampling(c, *EIGHT, rate_hz=32_000)),
    "second input task": (-50103, lambda c: [sampling(c, name) for name in EIGHT[:2]]),
    "clock out of an input": (-89136, lambda c: sampling(c, "Dev1/ai0", export="/Dev1/PFI0")),
    "clock into an output": (-89136, lambda c: sampling(c, "Dev2/ai0", source="/Dev2/PFI4")),
    "clock on the wrong terminal": (-200284, wrong_terminal),
    "terminal in use": (-89137, digital_on_the_clock),
    "default buffer": (-200279, overrun),
    "task from before a replug": (-88709, unplugged),
    "third output": (-200170, lambda c: output(c, "Dev1/ao2", [0.0])),
    "over 10 V": (-200561, lambda c: output(c, "Dev1/ao0", [10.5])),
    "output in use": (-50103, lambda c: [output(c, "Dev1/ao0", [1.0]) for _ in "12"]),
    "output held by a committed task": (-50103, beside_a_committed_task),
    "output that ran dry": (-200621, run_dry),
    "second clocked output": (
        -50103,
        lambda c: [output(c, f"Dev1/ao{n}", [0.0, 1.0], 100) for n in (0, 1)],
    ),
}


@pytest.mark.parametrize("mistake", MISTAKES)
def test_a_mistake_gets_its_daqmx_error(wired, mistake):
    code, make = MISTAKES[mistake]
    with pytest.raises(nidaqmx.DaqError) as raised:
        make(wired().client)
    assert raised.value.error_code == code


def test_rates_are_the_timebase_over_a_whole_number(wired):
    client = wired().client  # the figures of NI's article on how rates are coerced
    rates_hz = [
        task.timing.samp_clk_rate
        for task in (
            sampling(client, "Dev1/ai0", rate_hz=17545),
            output(client, "Dev1/ao0", [0.0, 0.0], 17545),
        )
    ]
    assert rates_hz == pytest.approx([17559.26, 17543.86], abs=0.005)


@pytest.mark.parametrize(("source", "gained"), [("/Dev2/PFI0", 0), ("", 2)])
def test_clocks_drift_unless_shared(wired, source, gained):
    served = wired()
    served.start_tasks_at_once()
    client = served.client
    follower = sampling(client, "Dev2/ai0", source=source)
    leader = sampling(client, "Dev1/ai0", export="/Dev1/PFI4")
    for _ in range(10):
        client.sleep(5)
        read(leader, 5000)
        read(follower, 5000)
    assert follower.in_stream.avail_samp_per_chan - leader.in_stream.avail_samp_per_chan == gained


def test_edges_that_come_during_a_scan_are_masked_with_no_error(wired):
    client = wired().client
    follower = sampling(client, "Dev2/ai0", rate_hz=500, source="/Dev2/PFI0", convert_hz=800)
    leader = sampling(client, "Dev1/ai0", export="/Dev1/PFI4")
    read(follower, 250)
    assert leader.in_stream.avail_samp_per_chan == 500


@pytest.mark.parametrize(("is_slow", "commit_s"), [(False, 0.06), (True, 0.3)])
def test_only_a_task_that_was_committed_starts_at_once(wired, is_slow, commit_s):
    client = wired().client
    sampling(client, "Dev2/ai0")
    if is_slow:
        client.inject("slow", "thermometry")
    task, times_s = output(client, "Dev1/ao0", [0.0, 1.0], 100, starts=False), [client.now_s()]
    start, stop = task.start, task.stop
    for call in (start, stop, lambda: task.control(TaskMode.TASK_COMMIT), start, stop, start):
        call()
        times_s.append(client.now_s())
    assert np.diff(times_s) == pytest.approx([commit_s, 0, commit_s, 0, 0, 0])


def test_a_client_that_goes_frees_its_tasks_and_leaves_its_levels(wired):
    served = wired()
    with SimulatorClient(served.port) as client:
        output(client, "Dev1/ao0", [2.5])
        output(client, "Dev1/ao1", [1.25, 5.0], rate_hz=1)
        client.sleep(1.5)
    until(lambda: not callable(served.world.outputs["thermometry", "ao1"]))
    served.client.sleep(1)
    assert served.truth().outputs_v == {"S1": 2.5, "S2": 5.0, "S3": 0, "S4": 0}
    output(served.client, "Dev1/ao0", [0.0])
    assert served.truth().heaters_v["H1"] == 0


def test_at_speed_one_time_passes_with_nobody_reading(wired):
    client = wired(speed=1).client
    task = sampling(client, "Dev1/ai0")
    assert until(lambda: task.in_stream.avail_samp_per_chan >= 100)


def bus_of(served, resource):
    manager = pyvisa.ResourceManager("@py")
    bus = manager.open_resource(served.client.resource_for(resource), timeout=10_000)
    return served.enter_context(bus)


@pytest.mark.parametrize(
    ("text", "status"), [("*IDN?X", 33), ("I1E-6Q1F1X", 33), ("R5I2E-5F1X", 34), ("I1E-6V106X", 34)]
)
def test_one_illegal_command_voids_a_keithley_string(wired, text, status):
    bus = bus_of(wired(), "GPIB0::19::INSTR")
    bus.write(text)
    assert bus.read_stb() == status
    assert bus.read() == "NDCI+0.0000E+0,V+3.0000E+0,W+5.0000E-2\r\n"


def test_a_keithley_waits_for_x_and_a_device_clear_is_standby(wired):
    served = wired()
    bus = bus_of(served, "GPIB0::19::INSTR")
    bus.write("R6I2E-5F1")
    assert not served.truth().currents_a
    bus.write("X")
    assert served.truth().currents_a == {"germanium": 2e-5}
    bus.clear()
    assert served.truth().currents_a == {"germanium": 0}


def test_a_keithley_tells_standby_only_in_its_status_word(wired):
    served = wired()
    bus = bus_of(served, "GPIB0::19::INSTR")
    assert bus.query("R6I2E-5F1U0X").startswith("22401")
    served.client.set_panel("germanium", 0)
    assert bus.read().startswith("NDCI+2.0000E-5")
    assert bus.query("U0X").startswith("22400")


def test_a_late_reply_waits_for_the_next_query(wired):
    served = wired(ON_A_6674A)
    bus = bus_of(served, "GPIB0::5::INSTR")
    served.inject("late", "S1", 1)
    with pytest.raises(pyvisa.VisaIOError, match="Timeout"):
        bus.query("*IDN?")
    served.client.sleep(1)
    assert "6674A" in bus.query("OUTP:STAT?")


def test_the_6674a_queues_errors_and_comes_back_when_a_trip_is_cleared(wired):
    served = wired(ON_A_6674A)
    bus = bus_of(served, "GPIB0::5::INSTR")
    bus.write("CURR 36;:VOLTS 1;:VOLT 5;:CURR 0.04;:OUTP:STAT 1")
    assert [bus.query("SYST:ERR?").split(",")[0] for _ in range(3)] == ["-222", "-113", "+0"]
    assert bus.query("STAT:OPER:COND?;:MEAS:VOLT?") == "1024;+2.00000E+00\n"
    bus.write("CURR:PROT:STAT 1")
    assert (int(bus.query("STAT:QUES:COND?")), served.truth().heaters_v["H1"]) == (2, 0)
    bus.write("CURR:PROT:STAT 0;:OUTP:PROT:CLE")
    assert served.truth().heaters_v["H1"] == 2
