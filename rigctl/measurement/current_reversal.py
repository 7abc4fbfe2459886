"""One source, forward, reversed and forward again. An offset is what does not change sign."""

from collections.abc import Callable, Generator

import numpy as np

from drivers import CurrentSource, SourceState
from rigctl.common.readings import Floats

_WINDOW_S = 10.0
_STEADY_SHARE, _STEADY_V = 1e-4, 1e-6  # between one window and the next
_STEADY_WITHIN_S = 900.0
_SETTLES_S = 1.0
_SAME_LEVEL_SHARE = 0.2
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
        ask_operator: Callable[[str, str], None] | None,
    ) -> None:
        self._name = name
        self._source = source
        self._current_a = current_a
        self._block_s = block_s
        self._ask_operator = ask_operator
        """Takes a key and a request, which is empty once it is met. None if software switches."""
        self._now_s = 0.0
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
        yield from self._wait_for_steadiness()  # again, now that the loops are frozen
        if self.failure:
            return
        before_v, before_s = self._mean_v, self._now_s
        yield from self._switch(-1, before_v)
        yield from self._measure()
        reversed_v, reversed_s = self._mean_v, self._now_s
        yield from self._switch(1, before_v)
        yield from self._measure()
        if not self.failure:
            # Forward on both sides of the reversal, so that a slow drift cancels.
            share = (reversed_s - before_s) / (self._now_s - before_s)
            self.offsets_v = (before_v + share * (self._mean_v - before_v) + reversed_v) / 2

    def _wait_for_steadiness(self) -> Stage:
        give_up_s = self._now_s + _STEADY_WITHIN_S
        yield from self._measure()
        while not self.failure:
            earlier_v = self._mean_v
            yield from self._measure()
            if np.allclose(self._mean_v, earlier_v, rtol=_STEADY_SHARE, atol=_STEADY_V):
                return
            if self._now_s > give_up_s:
                self.failure = f"the thermometers on {self._name} would not hold steady"

    def _measure(self) -> Stage:
        blocks_v: list[Floats] = []
        while not self.failure and len(blocks_v) * self._block_s < _WINDOW_S:
            blocks_v.append((yield)[0])
        if not self.failure:
            volts = np.hstack(blocks_v)
            self._mean_v = np.average(volts, axis=1, weights=np.hanning(volts.shape[1]))

    def _switch(self, sign: int, forward_v: Floats) -> Stage:
        strongest = int(np.argmax(forward_v))

        def shows(volts: Floats, wanted_sign: int) -> bool:
            if self.failure:  # the heaters may have gone off, so only the sign is to be relied on
                return bool((wanted_sign * volts[strongest] > 0.1 * forward_v[strongest]).all())
            level_v = wanted_sign * forward_v[strongest]
            return bool(np.allclose(volts[strongest], level_v, rtol=_SAME_LEVEL_SHARE, atol=0))

        if ask := self._ask_operator:
            key, way = f"null {self._name}", "back to normal" if sign > 0 else "to reverse"
            give_up_s = self._now_s + _OPERATOR_WITHIN_S
            while not shows(volts := (yield)[0], sign):
                ask(key, f"Throw the {self._name} source's switch {way}.")
                self.blind_s = 0.0 if shows(volts, -sign) else self.blind_s + self._block_s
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
