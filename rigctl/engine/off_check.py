"""Say that the heaters are off only once they have been seen to be."""

from concurrent.futures import Future

from rigctl.common.errors import RigctlError
from rigctl.measurement.read_back import OFF_WITHIN_S


class OffCheck:
    """The `off` commands that wait for a read-back, and the outcome of the latest."""

    def __init__(self) -> None:
        self.waiting: list[Future[None]] = []
        self.from_s = 0.0
        """When the outputs were zeroed. An earlier sample proves nothing."""
        self.doubts: list[str] = []

    def begin(self, now_s: float) -> Future[None]:
        if not self.waiting:
            self.from_s = now_s
        self.waiting.append(Future())
        return self.waiting[-1]

    def judge(self, now_s: float, doubts: list[str]) -> None:
        """Take the reasons to think that a heater is still on."""
        if not doubts or now_s >= self.from_s + OFF_WITHIN_S:
            self.finish(doubts)

    def finish(self, doubts: list[str]) -> None:
        self.doubts, waiting, self.waiting = doubts, self.waiting, []
        for answer in waiting:
            self.answer(answer)

    def answer(self, answer: Future[None]) -> Future[None]:
        answer.set_exception(RigctlError(self.failure)) if self.failure else answer.set_result(None)
        return answer

    @property
    def failure(self) -> str:
        doubts = "; ".join(dict.fromkeys(self.doubts))
        return doubts and f"Heaters may still be on ({doubts}). Switch their supply off by hand."
