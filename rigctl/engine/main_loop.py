"""The one loop: read, average, convert, propose, interlock, write, record, publish."""

import math
from collections import deque
from collections.abc import Callable
from concurrent.futures import Future
from typing import Any

from drivers import InstrumentError
from rigctl.campaign.sequencer import Outcome, Sequencer
from rigctl.common.errors import RefusedError, RigctlError
from rigctl.common.events import EventLog
from rigctl.common.readings import Block
from rigctl.engine.heater_outputs import HeaterOutputs
from rigctl.engine.interlocks.all_interlocks import Interlocks
from rigctl.engine.interlocks.trip_latch import Alarms
from rigctl.engine.outage import Outage
from rigctl.engine.setpoints import Setpoints
from rigctl.hardware.instruments import Instruments
from rigctl.measurement.acquisition import Acquisition
from rigctl.measurement.conversion import Converter, States
from rigctl.measurement.cooldown_forecast import Cooldown
from rigctl.measurement.nulling import Nulling
from rigctl.measurement.sample_buffer import SampleBuffer
from rigctl.rig.drives import Drives
from rigctl.rig.rig import Rig
from rigctl.rig.typical_curves import typical_curve_warning
from rigctl.store.recorder import Recorder
from rigctl.store.records import Attribute, Attributes

_WRITES_TO_FAIL = 3  # a DAQ that is unplugged in mid-block fails one, and that is only a gap


class Engine:
    """One thread calls `step`. Any other gets things done through `submit`."""

    def __init__(
        self,
        rig: Rig,
        instruments: Instruments,
        acquisition: Acquisition,
        recorder: Recorder,
        attributes: dict[str, Attribute],
    ) -> None:
        self.rig = rig
        self.attributes = attributes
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
        self.interlocks = Interlocks(rig, self.alarms, self.recent, rate_hz, block_s)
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
        self.is_stopped = False
        self.switch_offs = 0
        self.beat: Callable[[bool], None] = lambda _is_heating: None
        """Shows the watchdog that the loop lives, and whether a heater may be on."""
        self.watchdog_pid: int | None = None
        self._commands: deque[tuple[Callable[[], Any], Future[Any]]] = deque()
        self._is_locked_out = False
        self._failed_writes = 0
        if not attributes["simulated"] and (warning := typical_curve_warning(rig)):
            self.alarms.set("typical curves", "warning", warning)
            self._note_attribute("typical_curves", warning)

    @property
    def time_s(self) -> float:
        """The rig's time, which goes on through an outage."""
        return max(self.acquisition.time_s, self.outage.reached_s)

    @property
    def zeroing_failure(self) -> str | None:
        if failures := self.heaters.failures:
            return f"Heaters could not be zeroed ({'; '.join(failures)}). Switch them off by hand."
        return None

    def submit(self, command: Callable[[], Any], future: Future[Any] | None = None) -> Future[Any]:
        """Have the loop run a command at the end of the block that it is reading."""
        future = future or Future()
        self._commands.append((command, future))
        return future

    def step(self) -> None:
        self.beat(bool(self.heaters.drives))
        try:
            if self.outage.is_on:
                self._recover()
            else:
                self._run_block()
        except InstrumentError as error:
            self.beat(bool(self.heaters.drives))  # a read that timed out has used most of its time
            self._zero_outputs()
            self.sequencer.flag("gap")
            self.nulling.start_again()
            self.outage.begin(str(error))
            self._lock_out_if_tripped()
            self.run_pending_commands()

    def run_pending_commands(self) -> None:
        """Run the commands that are waiting."""
        for _ in range(len(self._commands)):
            command, future = self._commands.popleft()
            if future.set_running_or_notify_cancel():
                try:
                    future.set_result(command())
                except RigctlError as error:
                    future.set_exception(error)

    def require_ready(self, heating: list[str], loops: list[str]) -> None:
        """Refuse to switch on what would only trip."""
        if self.is_stopped:
            raise RefusedError("the engine has stopped")
        if trip := self.alarms.trip:
            remedy = "mend the cause" if trip.acknowledged else "acknowledge it (`rigctl ack`)"
            raise RefusedError(f"the rig is tripped: {trip.text} First {remedy}.")
        heating = heating + [self.rig.file.loop[name].heater for name in loops]
        if reason := self.interlocks.reason_to_refuse(heating, loops):
            raise RefusedError(f"heating now would trip the rig: {reason}")

    def switch_off(self, outcome: Outcome, why: str) -> None:
        """Zero every heater now, and end whatever could bring one back."""
        self._zero_outputs()
        self.sequencer.abort(outcome, why)
        self.setpoints.switch_off()
        self.switch_offs += 1

    def _now_s(self) -> float:
        return self.time_s

    def _run_block(self) -> None:
        acquisition, start_s = self.acquisition, self.acquisition.time_s
        raw = acquisition.read()
        self.alarms.now_s = acquisition.time_s
        block = self.converter.convert(raw, self.nulling.watch(raw, self._source_states()))
        self._keep(block)
        self.outage.end()
        self.heaters.trim(block, start_s)
        self.sequencer.advance(block.means)
        self.run_pending_commands()
        self.sequencer.start_if_ready()
        running = self.sequencer.running
        null_step = running if running and running.step.kind == "null" else None
        if (failure := self.nulling.follow(null_step, block)) is not None:
            self.sequencer.conclude(failure)
        drives = self.setpoints.propose(frozen=self.nulling.needs_loops_frozen)
        holding = self.setpoints.holding
        if any(loop.unheld for loop in holding):
            self.sequencer.flag("unheld")
        loops = [loop.name for loop in holding]
        heating = [*drives, *(loop.table.heater for loop in holding)] if holding else drives
        self.interlocks.check(block, self.heaters.drives, heating, loops, self.nulling.excused)
        self._watch_supplies()
        if self.heaters.failures:
            self._zero_outputs()
        if self._lock_out_if_tripped() or self.is_stopped:
            return
        if block.validity is not None and not self.heaters.drives:
            # An invalid sensor is given a moment before it trips. Do not start heating in it.
            drives = {} if self.interlocks.reason_to_refuse(heating, loops) else drives
        self._write(drives)

    def _write(self, drives: Drives) -> None:
        before = self.heaters.drives
        self.beat(bool(drives or before))
        try:
            self.instruments.toggle_heartbeats()  # a trip stops it, and so drops an external relay
            self.heaters.write(drives, self.acquisition.time_s + self.acquisition.backlog_s)
        except InstrumentError as error:
            # Good readings end each outage, so without this it would be gap after gap for ever.
            self._failed_writes += 1
            if self._failed_writes >= _WRITES_TO_FAIL:
                self.alarms.set("writing", "trip", f"The outputs cannot be set: {error}")
                self.alarms.clear("writing")  # only another try can tell
            raise
        self._failed_writes = 0
        if self.heaters.drives is not before:
            self._expect_response()

    def _source_states(self) -> States:
        return {name: source.state() for name, source in self.instruments.sources.items()}

    def _watch_supplies(self) -> None:
        """A supply that fails is a trip and not a gap: the readings are still good."""
        if failures := self.instruments.supply_failures():
            self.alarms.set("supply", "trip", f"A heater supply failed: {'; '.join(failures)}.")
        else:
            self.alarms.clear("supply")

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
        self.run_pending_commands()
        self.outage.restart()
        self._zero_outputs()  # a device that was unplugged may come back at any level

    def _lock_out_if_tripped(self) -> bool:
        trip = self.alarms.trip
        # A second trip can come in the block in which the first is acknowledged.
        if trip and not (self._is_locked_out and self.setpoints.is_off):
            self.switch_off("tripped", trip.text)
        self._is_locked_out = trip is not None
        return self._is_locked_out

    def _zero_outputs(self) -> None:
        self.heaters.switch_off()
        self._expect_response()
        if text := self.zeroing_failure:
            self.alarms.set("outputs", "warning", text)
        else:
            self.alarms.clear("outputs")

    def _expect_response(self) -> None:
        """From this very moment: starting a task on a USB device can take longer than a block."""
        now_s = self.acquisition.time_s + self.acquisition.silent_s
        self.interlocks.response.expect(self.heaters.drives, now_s)
