"""One source, forward, reversed and forward again. An offset is what does not change sign."""

from collections import deque
from collections.abc import Callable, Generator

import numpy as np

from drivers import CurrentSource, SourceState
from rigctl.common.readings import Floats
from rigctl.measurement.offset_fit import Stretch, fit_offsets

_WINDOW_S = 10.0
_STEADY_SHARE, _STEADY_V = 2e-3, 1e-5  # between one window and the next
_AGREE_SHARE = 5e-3  # between the forward windows
_TRIES = 4
_STEADY_WITHIN_S = 900.0
_SETTLES_S = 1.0
_OPERATOR_WITHIN_S = 600.0
LONGEST_BLIND_S = 5.0

Reading = tuple[Floats, SourceState | None]
"""A block of volts for each of the source's thermometers, and what the source says it does."""
Stage = Generator[None, Reading, None]


class Reversal:
    """The reversal of one source.

    Goes by the volts themselves, since nothing else tells when an operator throws a switch.
    """

    def __init__(
        self,
        name: str,
        source: CurrentSource,
        current_a: float,
        block_s: float,
        tolerances_v: Floats,
        ask_operator: Callable[[str, str], None] | None,
    ) -> None:
        self._name = name
        self._source = source
        self._current_a = current_a
        self._block_s = block_s
        self._tolerances_v = tolerances_v
        self._ask_operator = ask_operator
        """Takes a key and a request, which is empty once it is met. None if software switches."""
        self._now_s = 0.0
        self._window: deque[tuple[float, Floats]] = deque(maxlen=round(_WINDOW_S / block_s))
        """The latest blocks with a known current, each with the time of its end."""
        self._mean_v: Floats = np.empty(0)
        self.blind_s = 0.0
        """How long its thermometers have been without a known current."""
        self.offsets_v: Floats | None = None
        self.failure = ""
        self.has_begun = self.is_finished = False
        self._stages = self._run()
        next(self._stages)

    def take(self, reading: Reading) -> None:
        self._now_s += self._block_s
        try:
            self._stages.send(reading)
        except StopIteration:
            self.is_finished, self.blind_s = True, 0.0

    def cancel(self) -> None:
        """Give up, but still bring the current back to forward."""
        self.failure = self.failure or "cancelled"

    def _run(self) -> Stage:
        yield from self._wait_for_steadiness()
        self.has_begun = True
        for _ in range(_TRIES):
            yield from self._wait_for_steadiness()  # again, now that the loops are frozen
            if self.failure:
                return
            forward_v = self._mean_v
            there = yield from self._cross(-1, forward_v)
            back = yield from self._cross(1, forward_v)
            if self.failure:
                return
            if not (doubt := self._judge(there, back, forward_v)):
                return
        self.failure = f"in {_TRIES} tries, the thermometers on {self._name} {doubt}"

    def _cross(self, sign: int, forward_v: Floats) -> Generator[None, Reading, list[Stretch]]:
        """Switch the current. Return the windows before and after."""
        yield from self._switch(sign, forward_v)
        before = self._stretch(-sign)
        yield from self._measure()
        return [before, self._stretch(sign)]

    def _judge(self, there: list[Stretch], back: list[Stretch], forward_v: Floats) -> str:
        """Keep the offsets, or return what was wrong with the readings."""
        if not all(np.isfinite(stretch.volts).all() for stretch in there + back):
            return "had invalid readings"
        if not np.allclose(self._mean_v, forward_v, rtol=_AGREE_SHARE, atol=_STEADY_V):
            return "did not come back to the same readings"
        (first_v, first_error_v), (second_v, second_error_v) = fit_offsets(there), fit_offsets(back)
        errors_v = np.maximum(first_error_v, second_error_v)
        doubts_v = np.maximum(2 * errors_v, np.abs(first_v - second_v) / 2)
        if not (doubts_v <= self._tolerances_v).all():
            doubt = f"an offset was in doubt by {doubts_v.max() * 1e6:.0f} µV"
            return f"were too unsteady or noisy: {doubt}"
        self.offsets_v = (first_v + second_v) / 2
        return ""

    def _stretch(self, sign: int) -> Stretch:
        shares = np.arange(1 - (samples := self._window[0][1].shape[1]), 1) / samples
        times_s = np.concatenate([end_s + self._block_s * shares for end_s, _ in self._window])
        return Stretch(sign, times_s, np.hstack([volts for _, volts in self._window]))

    def _wait_for_steadiness(self) -> Stage:
        give_up_s = self._now_s + _STEADY_WITHIN_S
        yield from self._measure()
        while not self.failure:
            earlier_v = self._mean_v
            yield from self._measure()
            if np.allclose(self._mean_v, earlier_v, rtol=_STEADY_SHARE, atol=_STEADY_V):
                return
            if self._now_s > give_up_s:
                is_valid = np.isfinite(self._mean_v + earlier_v).all()
                cause = "would not hold steady" if is_valid else "had invalid readings"
                self.failure = f"the thermometers on {self._name} {cause}"

    def _measure(self) -> Stage:
        for _ in range(round(_WINDOW_S / self._block_s)):
            if self.failure:
                return
            volts, _state = yield
            self._window.append((self._now_s, volts))
        volts = np.hstack([volts for _, volts in self._window])
        self._mean_v = np.average(volts, axis=1, weights=np.hanning(volts.shape[1]))

    def _switch(self, sign: int, forward_v: Floats) -> Stage:
        strongest = int(np.argmax(forward_v))

        def shows(volts: Floats, wanted_sign: int) -> bool:
            """By the sign alone, as the temperature may have moved."""
            return bool((wanted_sign * volts[strongest] > 0.1 * forward_v[strongest]).all())

        if ask := self._ask_operator:
            key, way = f"null {self._name}", "back to normal" if sign > 0 else "to reverse"
            give_up_s = self._now_s + _OPERATOR_WITHIN_S
            while not shows(volts := (yield)[0], sign):
                ask(key, f"Throw the {self._name} source's switch {way}.")
                self.blind_s = 0.0 if shows(volts, -sign) else self.blind_s + self._block_s
                if not self.blind_s:
                    self._window.append((self._now_s, volts))
                if sign < 0 and self._now_s > give_up_s:
                    self.failure = f"nobody threw the {self._name} source's switch"
                if sign < 0 and self.failure and not self.blind_s:
                    ask(key, "")
                    return
            ask(key, "")
        self._source.operate(sign * self._current_a)
        settled_s, waited_s = 0.0, 0.0
        while settled_s < _SETTLES_S:
            self.blind_s += self._block_s
            waited_s += self._block_s
            volts, state = yield
            has_switched = state is not None and state.current_a * sign > 0 and shows(volts, sign)
            settled_s = settled_s + self._block_s if has_switched else 0.0
            if waited_s >= LONGEST_BLIND_S - _SETTLES_S:
                self.failure = f"the current of {self._name} did not change direction"
                return
        self.blind_s = 0.0
