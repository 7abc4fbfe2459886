"""Whatever is asked and whatever fails, the outputs keep to the rig's limits."""

import math
import tempfile
from contextlib import suppress
from pathlib import Path

import numpy as np
from hypothesis import settings
from hypothesis import strategies as st
from hypothesis.stateful import RuleBasedStateMachine, initialize, invariant, rule

from drivers import Waveform
from rigctl import Gains, RigctlError
from rigctl.campaign.step import CampaignSource
from rigctl.protocol import messages as m
from tests.support import Bench

# From the rig's description, and not from the code: 5.5 V, 1.2 W in 50 Ω, and 1.5 W in all.
LIMITS_V = np.array([5.5] * 6 + [math.sqrt(1.2 * 50)])
TOTAL_W = 1.5
TIMES_S = np.arange(0, 10, 0.01)  # a whole number of periods of each sine below

heaters = st.sampled_from(["H1", "H3", "H5", "H7", "H2", "H9"])
watts = st.sampled_from([0.1, 0.45, 0.5, 0.605, 1.2, 0]) | st.floats(-1, 2) | st.floats()
faults = st.sampled_from(
    [
        *(("open", "T1"), ("open", "T5"), ("frozen", "T1"), ("short", "T10"), ("stop", "cooler")),
        *(("open", "H1"), ("stuck", "H3"), ("gain", "H5"), ("gain", "H7")),
        *(("overrun", "power"), ("unplug", "power"), ("unplug", "thermometry")),
    ]
)


class Operator(RuleBasedStateMachine):
    @initialize()
    def start(self):
        self.folder = tempfile.TemporaryDirectory()
        self.rig = Bench(Path(self.folder.name))
        self.is_stopped = False

    def send(self, request_type, **fields):
        with suppress(RigctlError):
            self.rig.client.send(request_type.model_construct(**fields))
        self.advance(2)

    @rule(power_w=st.dictionaries(heaters, watts, max_size=4))
    def set_powers(self, power_w):
        self.send(m.SetPowers, power_w=power_w)

    @rule(setpoint_k=st.floats(3, 7) | st.floats(), kp=st.sampled_from([1.0, 1e3, 1e308]))
    def hold(self, setpoint_k, kp):
        self.send(m.SetGains, loop="condenser", gains=Gains(kp_w_per_k=kp, ki_w_per_k_s=kp))
        self.send(m.Hold, loop="condenser", setpoint_k=setpoint_k)

    @rule(offset_v=st.floats(0, 6), amplitude_v=st.floats(0.1, 2), hz=st.sampled_from([0.1, 4]))
    def run_a_sine(self, offset_v, amplitude_v, hz):
        text = (
            f'[[step]]\nkind = "sine"\nheaters = ["H1", "H3", "H5"]\noffsets_v = [{offset_v}]\n'
            f"amplitude_v = {amplitude_v}\nfrequencies_hz = [{hz}]\n"
            "condenser_k = 6.5\nduration_s = 4"
        )
        self.send(m.RunCampaign, source=CampaignSource(origin="sine", text=text), queue=True)

    @rule(command=st.sampled_from(["ack", "ack", "off", "abort", "pause", "continue", "skip"]))
    def order(self, command):
        self.send(m.Order, command=command)

    @rule(request=st.sampled_from([m.Autotune, m.Release, m.Null]))
    def ask(self, request):
        self.send(request, loop="condenser")

    @rule(volts=st.floats(), amplitude_v=st.sampled_from([0, 3]))
    def go_round_the_checks(self, volts, amplitude_v):
        """As a fault in the sequencer or the PID might."""
        if self.rig.status().state in ("idle", "manual"):
            with suppress(RigctlError):
                drives = dict.fromkeys(["H1", "H3", "H7"], Waveform(volts, amplitude_v, 1))
                if not self.rig.engine.outage.is_total:
                    self.rig.engine.heaters.write(drives, self.rig.time_s)

    @rule(fault=faults, for_s=st.sampled_from([0.5, 2, 5]))
    def inject(self, fault, for_s):
        self.rig.inject(*fault, for_s=for_s)
        self.advance(1)

    @rule(blocks=st.integers(1, 20))
    def advance(self, blocks):
        for _ in range(blocks):
            self.rig.engine.step()
            self.outputs_are_safe()

    @invariant()
    def outputs_are_safe(self):
        signals = [
            self.rig.world.outputs.get(supply.programmed_by, 0.0)
            for supply in self.rig.world.wiring.supplies
        ]
        volts = np.array(
            [s(TIMES_S) if callable(s) else np.full(len(TIMES_S), s) for s in signals]
        ).clip(0)
        assert (volts.max(axis=1) <= LIMITS_V[[0, 2, 4, 6]] + 1e-9).all()
        assert (volts**2).mean(axis=1).sum() / 50 <= TOTAL_W + 1e-4
        if self.rig.engine.alarms.trip or self.rig.engine.machine.state == "stopped":
            assert not volts.any()

    def teardown(self):
        if hasattr(self, "rig"):
            self.send(m.Order, command="stop")
            self.send(m.SetPowers, power_w={"H1": 0.1})
            assert self.rig.engine.machine.state == "stopped" and self.rig.outputs_are_zero
            self.rig.close()
            self.folder.cleanup()


TestOperator = Operator.TestCase
TestOperator.settings = settings(max_examples=40, stateful_step_count=40)
