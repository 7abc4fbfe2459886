"""The check from start to end: each stage only if those that it rests on have passed."""

from collections.abc import Callable, Generator, Iterator
from functools import partial

from drivers import InstrumentError
from drivers.ni.models import MODELS
from drivers.waveform import OFF
from rigctl.check import heater_pulses
from rigctl.check.channel_survey import Survey
from rigctl.check.curve_notes import curve_findings
from rigctl.check.findings import ChannelRow, Finding
from rigctl.check.listening import DaqFailedError, listen
from rigctl.hardware import Opener
from rigctl.rig.instrument_tables import InstrumentTable, split_pin
from rigctl.rig.rig import Rig
from rigctl.rig.sampling import clock_of, leader_of, sampling_daqs


class Check:
    def __init__(self, rig: Rig, opener: Opener, *, is_simulated: bool) -> None:
        self._is_simulated = is_simulated
        self._rig = rig
        self._opener = opener
        self._instruments = opener.no_instruments()
        self.findings: list[Finding] = []
        self.channels: list[ChannelRow] = []

    @property
    def has_failed(self) -> bool:
        return any(finding.result == "failed" for finding in self.findings)

    def run(self, *, pulse_heaters: bool, tell: Callable[[str], None]) -> None:
        """However it ends, the heaters are left off."""
        try:
            for finding in self._stages(pulse_heaters, tell):
                self.findings.append(finding)
        except InstrumentError as error:
            self.findings.append(Finding("instruments", "failed", str(error)))
        finally:
            had_failed, failures = self.has_failed, self._instruments.close()
            if pulse_heaters or not had_failed:
                for failure in failures:
                    text = f"{failure}. Check by hand that it is off"
                    self.findings.append(Finding("closing", "failed", text))

    def _stages(self, pulse_heaters: bool, tell: Callable[[str], None]) -> Iterator[Finding]:
        file = self._rig.file
        yield from curve_findings(self._rig)
        yield from (_attempt(name, load) for name, load in self._opener.libraries().items())
        if not self.has_failed:
            yield from (_attempt(f"DAQ {name}", partial(self._daq, name)) for name in file.daq)
            has_daqs = not self.has_failed
            for name, source in file.current_source.items():
                yield self._open(f"source {name}", source, partial(self._source, name))
            for name, table in file.supply.items():
                if not table.output:
                    yield self._open(f"supply {name}", table, partial(self._supply, name))
            if has_daqs and (yield from self._clocks()):
                tell("Listening to the channels, for about 30 s")
                yield from self._channels_and_heaters(pulse_heaters, tell)
                return
        yield Finding("the rest", "skipped", "Mend what failed, and check again")

    def _channels_and_heaters(self, pulse: bool, tell: Callable[[str], None]) -> Iterator[Finding]:
        rig, instruments = self._rig, self._instruments
        survey = Survey(rig, instruments)
        self.channels = list(survey.rows())
        yield from survey.findings()
        if not pulse:
            yield Finding("heaters", "skipped", "Left off. Pass --heaters to pulse each one")
        elif self.has_failed:
            yield Finding("heaters", "skipped", "Left off, until what failed is mended")
        elif reason := heater_pulses.reason_to_refuse(rig, survey.block):
            yield Finding("heaters", "failed", f"Left off: {reason}")
        else:
            tell("Pulsing the heaters")
            for name in rig.file.supply.keys() - instruments.supplies:
                instruments.supplies[name] = self._opener.supply(name, instruments.daqs)
            yield from heater_pulses.pulse_each(rig, instruments)

    def _open(self, subject: str, table: InstrumentTable, look: Callable[[], str]) -> Finding:
        finding = _attempt(subject, look)
        if self._is_simulated and table.is_own and finding.result == "ok":
            text = f"{table.driver} was not loaded: a simulation puts an ideal one in its place"
            return Finding(subject, "skipped", text)
        return finding

    def _daq(self, name: str) -> str:
        table = self._rig.file.daq[name]
        daq = self._instruments.daqs[name] = self._opener.daq(name)
        pins = (split_pin(supply.output) for supply in self._rig.file.supply.values())
        daq.output.apply({channel: OFF for owner, channel in pins if owner == name})
        what = table.driver if table.is_own else f"{MODELS[table.driver].product} at {table.device}"
        return f"{what}, outputs at 0 V"

    def _source(self, name: str) -> str:
        table = self._rig.file.current_source[name]
        source = self._instruments.sources[name] = self._opener.source(name)
        source.operate(table.current_a)
        if (state := source.state()) is None:
            raise InstrumentError("It does not say what it is doing: check its cable")
        if state.at_compliance:
            raise InstrumentError("Thermometer loop open: look for a broken lead or a loose plug")
        how = "as declared: see that its knob agrees" if source.is_manual else "read back"
        return f"{table.driver}, {state.current_a * 1e6:g} µA {how}"

    def _supply(self, name: str) -> str:
        supply = self._instruments.supplies[name] = self._opener.supply(name, {})
        supply.off()
        return f"{self._rig.file.supply[name].driver} answers, and is off"

    def _clocks(self) -> Generator[Finding, None, bool]:
        """Return whether samples came."""
        rig, leader = self._rig, leader_of(self._rig)
        try:
            rate_hz = listen(rig, self._instruments, 0.5).rate_hz
        except DaqFailedError as error:
            yield Finding(f"clock of {error.daq}", "failed", str(error))
            return False
        yield Finding(f"clock of {leader}", "ok", f"{rate_hz:.6g} samples a second on each channel")
        for name in sampling_daqs(rig)[1:]:
            if rig.file.daq[name].shared_clock:
                wire = (
                    f"{leader} {clock_of(rig, leader).clock_out} to {clock_of(rig, name).clock_in}"
                )
                yield Finding(f"clock of {name}", "ok", f"Shared, over the wire from {wire}")
            else:
                text = "Not shared, so drift will be corrected. A clock wire is better"
                yield Finding(f"clock of {name}", "warning", text)
        return True


def _attempt(subject: str, look: Callable[[], str]) -> Finding:
    try:
        return Finding(subject, "ok", look())
    except InstrumentError as error:
        return Finding(subject, "failed", str(error))
