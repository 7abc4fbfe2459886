"""The one loop: read, average, convert, propose, interlock, write, record, publish."""

import math
from collections.abc import Callable
from concurrent.futures import Future

from drivers import InstrumentError
from rigctl.campaign.job import Job
from rigctl.campaign.sequencer import Outcome, Sequencer
from rigctl.campaign.step import Step
from rigctl.common.events import EventLog
from rigctl.common.readings import Block, Validity
from rigctl.engine.commands.command_queue import CommandQueue
from rigctl.engine.controller import NOBODY, Controller, HeaterControl
from rigctl.engine.ended_campaigns import EndedCampaigns
from rigctl.engine.heater_outputs import HeaterOutputs
from rigctl.engine.interlocks.all_interlocks import Demand, Interlocks
from rigctl.engine.interlocks.instrument_watch import InstrumentWatch
from rigctl.engine.interlocks.trip_latch import Alarms
from rigctl.engine.off_check import OffCheck
from rigctl.engine.outage import Outage
from rigctl.engine.setpoints import Setpoints
from rigctl.engine.state_table import STATE_TABLE, StateMachine
from rigctl.engine.watchdog.heartbeat import LoopState
from rigctl.hardware.instruments import Instruments
from rigctl.measurement.acquisition import Acquisition
from rigctl.measurement.conversion import Converter
from rigctl.measurement.cooldown_forecast import Cooldown
from rigctl.measurement.nulling import Nulling
from rigctl.measurement.read_back import heaters_still_on
from rigctl.measurement.sample_buffer import SampleBuffer
from rigctl.rig.drives import Drives
from rigctl.rig.rig import Rig
from rigctl.rig.sampling import channels_on
from rigctl.rig.typical_curves import typical_curve_warning
from rigctl.store.recorder import Recorder
from rigctl.store.records import Attribute, Attributes

_WRITES_TO_FAIL = 3  # a DAQ that is unplugged in mid-block fails one, and that is only a gap


class Engine:
    """The rig at work. One thread calls `step`. Any other gets things done through `commands`."""

    def __init__(
        self,
        rig: Rig,
        instruments: Instruments,
        acquisition: Acquisition,
        recorder: Recorder,
        attributes: dict[str, Attribute],
        *,
        is_check: bool = False,
    ) -> None:
        self.rig = rig
        self.attributes = attributes
        self.is_check = is_check
        self.instruments = instruments
        self.acquisition = acquisition
        self.recorder = recorder
        rate_hz, block_s = acquisition.rate_hz, acquisition.block_s
        self.events = EventLog(self._now_s, recorder.add)
        self.log = log = self.events.add
        self.alarms = Alarms(log)
        self.recent = SampleBuffer(rig, rate_hz, acquisition.block_samples)
        self.converter = Converter(rig)
        self.setpoints = setpoints = Setpoints(rig, self.recent, block_s, log)
        self.sequencer = Sequencer(
            rig, block_s, self._now_s, setpoints.apply, setpoints.switch_off, recorder.add, log
        )
        self.interlocks = Interlocks(
            rig, self.alarms, self.recent, setpoints.loops.values(), rate_hz, block_s
        )
        self.sequencer.floor_w = self._floor_w
        self.instrument_watch = InstrumentWatch(rig, instruments, self.alarms)
        self.heaters = HeaterOutputs(rig, instruments)
        self.outage = Outage(acquisition, instruments.clock, rig.file.limits, self.alarms, log)
        self.cooldown = Cooldown(rig.file.cooler.base_k) if rig.file.cooler else None
        self.nulling = Nulling(
            rig,
            instruments.sources,
            self.converter,
            block_s,
            self._note_nulling,
            None if attributes["simulated"] else self.alarms.warn,
        )
        self.machine = StateMachine()
        self.control = HeaterControl(setpoints, self.sequencer, log)
        self.ended = EndedCampaigns(
            self.sequencer, self.control, self.interlocks, self.alarms, self.update_state, log
        )
        self.off_check = OffCheck()
        self.commands = CommandQueue(self.update_state)
        self.report_to_watchdog: Callable[[LoopState], None] = lambda _state: None
        self.watchdog_pid: int | None = None
        self.interruption = ""
        self._failed_writes = 0
        if not attributes["simulated"] and (warning := typical_curve_warning(rig)):
            self.alarms.set("typical curves", "warning", warning)
            self._note_attribute("typical_curves", warning)

    @property
    def time_s(self) -> float:
        """The rig's time, which goes on through an outage."""
        return max(self.acquisition.time_s, self.outage.reached_s)

    def step(self) -> None:
        """Act on one block. While an `off` waits, read only as much as it needs."""
        self._beat()
        try:
            if self.outage.is_total:
                self._recover()
            elif not (self.off_check.waiting and self._read_back()):
                self._run_block()
        except InstrumentError as error:
            self._beat()  # a read that timed out has used most of its time
            self._suspend()
            self.outage.begin(str(error))
            self.update_state()
            self.commands.run_pending()
        if self.outage.is_total and self.off_check.waiting:
            self.off_check.judge(self.time_s, [*self.heaters.doubts, "there are no readings"])

    def queue(self, job: Job, controller: Controller) -> int:
        number = self.control.queue(job, controller)
        if job.campaign.source:
            self.ended.discard()
        self.update_state()
        return number

    def reason_not_ready(self, step: Step) -> str | None:
        """Why starting this step would trip the rig, by the latest block."""
        return self.alarms.trip.text if self.alarms.trip else self.interlocks.reason_not_ready(step)

    def switch_off(self, outcome: Outcome, why: str) -> None:
        """Zero every heater now, and end whatever could bring one back."""
        self._zero_outputs()
        self.sequencer.abort(outcome, why)
        self.setpoints.switch_off()
        self.control.controller = NOBODY

    def switch_off_on_request(self, why: str) -> Future[None]:
        """The answer comes when the heaters have been seen to be off, or have not."""
        self.ended.keep(is_trip=False)
        self.switch_off("aborted", why)
        self.machine.count(offs=self.machine.counts.offs + 1)
        self.update_state()
        return self.off_check.begin(self.present_s())

    def stop(self) -> Future[None]:
        """Zero every heater for good. The campaign is left as it is, so that it can be resumed."""
        self.machine.move_to("stopped")
        self._zero_outputs()
        return self.off_check.begin(self.present_s())

    def interrupt(self, why: str) -> Future[None]:
        """Stop, and keep the journal for `resume`. An engine that has stopped goes on as it was."""
        if self.commands.is_closed:
            return self.off_check.answer(Future())
        if self.machine.state != "stopped":
            self.interruption = why
        return self.stop()

    def update_state(self) -> None:
        """The one place that moves the state, but for `stop`. Call it after any change."""
        machine, sequencer, trip = self.machine, self.sequencer, self.alarms.trip
        if machine.state == "stopped":
            return
        if trip and machine.state != "tripped":
            self.ended.keep(is_trip=True)
            self.switch_off("tripped", trip.text)
            machine.count(trips=machine.counts.trips + 1)
        self.control.update()
        trip_alarms, steps = self.alarms.trips_raised, sequencer.steps_and_pauses
        if trip_alarms != machine.counts.trip_alarms or steps != machine.counts.steps:
            machine.count(trip_alarms=trip_alarms, steps=steps)
        if trip:
            machine.move_to("tripped")
        elif not sequencer.jobs:
            machine.move_to("idle" if self.setpoints.is_off else "manual")
        elif sequencer.is_paused:
            machine.move_to("paused")
        else:
            is_prompting = sequencer.running and sequencer.running.step.prompt
            machine.move_to("prompt" if is_prompting else "running")

    def _now_s(self) -> float:
        return self.time_s

    def present_s(self) -> float:
        """The rig's time at this very moment, which is after the latest block."""
        return self.acquisition.time_s + self.acquisition.silent_s

    def _beat(self, *, is_heating: bool = False) -> None:
        may_be_on = is_heating or self.heaters.may_be_on
        self.report_to_watchdog(LoopState.HEATING if may_be_on else LoopState.OFF)

    def _read_back(self) -> bool:
        """Look at the heaters in a fresh sample. Return whether its block is still incomplete."""
        acquisition, block = self.acquisition, self.interlocks.latest
        volts = acquisition.read_ahead()
        doubts = self.heaters.doubts + heaters_still_on(self.rig, volts)
        for name in self.rig.file.heater if block else ():
            if block and block.fault(self.rig.rows[name]) == Validity.STALE:
                doubts.append(f"the reading of {name} is frozen")
        sample_s = acquisition.time_s + (acquisition.samples_ahead - 1) / acquisition.rate_hz
        if sample_s >= self.off_check.from_s - 1e-6:
            self.off_check.judge(sample_s, doubts)
        return acquisition.samples_ahead < acquisition.block_samples

    def _floor_w(self, heater: str) -> float:
        return self.interlocks.response.heaters[heater].floor_w

    def _run_block(self) -> None:
        acquisition, start_s = self.acquisition, self.acquisition.time_s
        raw = acquisition.read()
        self.alarms.now_s = acquisition.time_s
        states = self.nulling.watch(raw, self.instrument_watch.source_states())
        block = self.interlocks.latest = self.converter.convert(raw, states)
        self._keep(block)
        was_lost = self.outage.since_s is not None
        if lost := list(acquisition.lost):
            self._suspend()
        elif not self.is_check:  # it measures the very error that the trim would hide
            self.heaters.trim(block, start_s, self._floor_w)
        self.outage.follow(self._beat)
        drives = self._propose(block, is_held=was_lost or bool(lost))
        demand = self._check(block, drives, lost)
        if self.machine.state in ("tripped", "stopped") or lost:
            return  # with no heartbeat, an external relay drops out
        if block.validity is not None and not self.heaters.drives:
            # An invalid sensor is given a moment before it trips. Do not start heating in it.
            drives = {} if self.interlocks.reason_to_refuse(demand) else drives
        self._write(drives if STATE_TABLE[self.machine.state].may_heat else {})

    def _propose(self, block: Block, *, is_held: bool) -> Drives:
        """`is_held` says that the heaters were off for want of a DAQ: the step's clock waits."""
        sequencer = self.sequencer
        if self.machine.state != "stopped" and sequencer.advance(block, is_held=is_held):
            self.update_state()
        self.commands.run_pending()
        if self.machine.state == "stopped":
            return {}
        self.ended.retry_if_due()
        sequencer.start_if_ready()
        running = sequencer.running
        null_step = running if running and running.step.kind == "null" else None
        if (failure := self.nulling.follow(null_step, block)) is not None:
            sequencer.conclude(failure)
        frozen = self.nulling.needs_loops_frozen or self.outage.since_s is not None
        return self.setpoints.propose(frozen=frozen, paused=sequencer.is_paused)

    def _check(self, block: Block, drives: Drives, lost: list[str]) -> Demand:
        """Give the interlocks the last word."""
        holding, running = self.setpoints.holding, self.sequencer.running
        heaters = [*drives, *(loop.table.heater for loop in holding)]
        demand = Demand(heaters, [loop.name for loop in holding], running.step if running else None)
        excused = self.nulling.excused
        for daq in lost:  # the outage tells of them
            excused = [*excused, *channels_on(self.rig, daq)]
        flags = self.interlocks.check(block, self.heaters.drives, demand, excused)
        flags += ["unheld" for loop in holding if loop.unheld]
        self.instrument_watch.check_supplies()
        if failure := self.heaters.stopped_sine():
            self.instrument_watch.note_stopped_sine(failure)
            self.heaters.restart_sines()
            flags.append("sine")
        for flag in flags:
            self.sequencer.flag(flag)
        if self.heaters.failures and not lost:
            self._zero_outputs()
        self.update_state()
        return demand

    def _suspend(self) -> None:
        """For want of a DAQ. The heating comes back with it."""
        self._zero_outputs()
        self.sequencer.flag("gap")
        self.nulling.start_again()

    def _write(self, drives: Drives) -> None:
        before = self.heaters.drives
        self._beat(is_heating=bool(drives))
        try:
            self.instruments.toggle_heartbeats()
            self.heaters.write(drives, self.acquisition.time_s + self.acquisition.backlog_s)
        except InstrumentError as error:
            # Good readings end each outage, so without this it would be gap after gap for ever.
            self._failed_writes += 1
            if self._failed_writes >= _WRITES_TO_FAIL:
                self.alarms.set(
                    "writing", "trip", f"The outputs cannot be set: {error}", may_pass=True
                )
                self.alarms.clear("writing")  # only another try can tell
            raise
        self._failed_writes = 0
        if self.heaters.drives is not before:
            self._expect_response()

    def _keep(self, block: Block) -> None:
        loops = self.setpoints.loops.values()
        setpoints_k = [loop.working_setpoint_k or math.nan for loop in loops]
        block.held = (*self.heaters.power_w, *setpoints_k, *self.converter.corrections)
        self.recorder.add_block(block)
        self.recent.add(block)
        if self.cooldown and (cooler := self.rig.file.cooler):
            self.cooldown.add(self.acquisition.time_s, block.means[self.rig.rows[cooler.sensor]])

    def _note_nulling(self, offsets: str) -> None:
        self.log("nulled", f"Offsets from now on: {offsets}")
        self._note_attribute("offsets_nulled_s", self.acquisition.time_s)

    def _note_attribute(self, key: str, value: Attribute) -> None:
        """The first value stands."""
        self.recorder.add(Attributes({key: self.attributes.setdefault(key, value)}))

    def _recover(self) -> None:
        self.commands.run_pending()
        self.outage.restart(self._beat)
        self._zero_outputs()  # a device that was unplugged may come back at any level

    def _zero_outputs(self) -> None:
        self.heaters.switch_off()
        self._expect_response()
        failures = "; ".join(self.heaters.failures)
        text = f"Heaters could not be zeroed ({failures}). Switch them off by hand."
        self.alarms.warn("outputs", failures and text)

    def _expect_response(self) -> None:
        """From this very moment: starting a task on a USB device can take longer than a block."""
        self.interlocks.response.expect(self.heaters.drives, self.present_s())
