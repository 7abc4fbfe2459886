"""A `null` step: reverse every source that can be, and hand the offsets to the converter."""

from collections.abc import Callable, Mapping

import numpy as np

from drivers import CurrentSource
from drivers.ni.models import ACCURACY_SHARE
from rigctl.common.readings import Block
from rigctl.measurement.acquisition import RawBlock
from rigctl.measurement.conversion import Converter, States
from rigctl.measurement.current_reversal import LONGEST_BLIND_S, Reversal
from rigctl.rig.rig import Rig

# In multiples of the DAQ's accuracy:
_LEAST_SIGNAL = 5
_GREATEST_OFFSET = 5
_GREATEST_DOUBT = 0.03


class Nulling:
    """The reversals of the null step that is running, if one is."""

    def __init__(
        self,
        rig: Rig,
        sources: Mapping[str, CurrentSource],
        converter: Converter,
        block_s: float,
        on_nulled: Callable[[str], None],
        ask_operator: Callable[[str, str], None] | None,
    ) -> None:
        self._rig = rig
        self._sources = sources
        self._converter = converter
        self._block_s = block_s
        self._on_nulled = on_nulled
        self._ask_operator = ask_operator
        self._thermometers: dict[str, list[str]] = {}
        for name, thermometer in rig.file.thermometer.items():
            self._thermometers.setdefault(thermometer.source, []).append(name)
        self._step: object = None
        self._reversals: dict[str, Reversal] = {}

    @property
    def excused(self) -> list[str]:
        """Thermometers that are stale on purpose, for a moment."""
        return [
            name
            for source, reversal in self._reversals.items()
            if 0 < reversal.blind_s <= LONGEST_BLIND_S
            for name in self._thermometers[source]
        ]

    @property
    def needs_loops_frozen(self) -> bool:
        """A loop would move the temperature until the reversed reading hid the offset."""
        return self._step is not None and any(r.has_begun for r in self._reversals.values())

    def watch(self, raw: RawBlock, states: States) -> States:
        """Take a block before it is converted. A source in mid-reversal has no known state."""
        for source, reversal in self._reversals.items():
            if not reversal.is_finished:
                was_blind = reversal.blind_s > 0
                rows = [self._rig.rows[name] for name in self._thermometers[source]]
                reversal.take((raw.volts[rows], states[source]))
                if was_blind or reversal.blind_s:
                    states = {**states, source: None}
        return states

    def start_again(self) -> None:
        """Drop what was measured. A null step that is still running then begins anew."""
        self._step = None
        for reversal in self._reversals.values():
            reversal.cancel()

    def follow(self, running: object, block: Block) -> str | None:
        """Take the null step that is running, if any. When it is over, return its failure or ""."""
        if self._step is not None and self._step is not running:
            self.start_again()
        if not all(reversal.is_finished for reversal in self._reversals.values()):
            return None
        if self._step is not None:
            failure = self._adopt_offsets()
        elif running:
            failure = self._start(block)
            if not failure:
                self._step = running
                return None
        else:
            self._reversals = {}
            return None
        self._step, self._reversals = None, {}
        return failure and f"nulling failed: {failure}"

    def _start(self, block: Block) -> str:
        rig = self._rig
        # A diode does not conduct in reverse.
        sources = {
            source: names
            for source, names in self._thermometers.items()
            if all(rig.curves[name].unit == "ohm" for name in names)
        }
        for source, names in sources.items():
            signals = (block.volts[rig.rows[name]].min() / self._accuracy_v(name) for name in names)
            if max(signals) < _LEAST_SIGNAL:
                return f"the signals on {source} are too small. Is the rig cold?"
        self._reversals = {
            name: Reversal(
                name,
                source,
                rig.file.current_source[name].current_a,
                self._block_s,
                _GREATEST_DOUBT * np.array([self._accuracy_v(each) for each in sources[name]]),
                self._ask_operator if source.is_manual else None,
            )
            for name, source in self._sources.items()
            if name in sources
        }
        return "" if sources else "no source has only resistors on it"

    def _adopt_offsets(self) -> str:
        offsets_v: dict[str, float] = {}
        for source, reversal in self._reversals.items():
            if reversal.offsets_v is None:
                return reversal.failure
            offsets_v |= zip(self._thermometers[source], reversal.offsets_v.tolist(), strict=True)
        for name, offset_v in offsets_v.items():
            if not abs(offset_v) <= _GREATEST_OFFSET * self._accuracy_v(name):
                return (
                    f"{name} gave {offset_v * 1e6:.0f} µV, too much for an offset. Was it steady?"
                )
        self._converter.subtract(offsets_v)
        self._on_nulled(", ".join(f"{name} {v * 1e6:+.1f} µV" for name, v in offsets_v.items()))
        return ""

    def _accuracy_v(self, thermometer: str) -> float:
        return ACCURACY_SHARE * self._rig.inputs[thermometer].range_v
