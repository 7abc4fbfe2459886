"""What every DAQmx task does: hold channels of one kind on one device, and start and stop."""

from abc import ABC, abstractmethod

from nidaqmx.error_codes import DAQmxErrors as Code

from sim_hw.wire.device import Device, Refusal


class Task(ABC):
    """A DAQmx task. Committing it takes time, and starting it commits it if that is still to do."""

    def __init__(self, device: Device) -> None:
        self.device = device
        self.timeline = device.timeline
        self.channels: list[str] = []
        self.asked_rate_hz: float | None = None
        self.is_running = False
        self._holds_parts = self._stays_committed = False
        self._aborted: Refusal | None = None

    def set_clock(self, rate_hz: float, source: str, samples: int) -> None:
        raise Refusal(Code.INVALID_ATTRIBUTE_VALUE, "These lines take no sample clock.")

    def commit(self) -> None:
        self._take_parts()
        self._stays_committed = True

    def start(self) -> None:
        self._take_parts()
        self.is_running = True
        self._started()

    def stop(self) -> None:
        """It goes back to the state that it was started from."""
        was_running, self.is_running = self.is_running, False
        if not self._stays_committed:
            self._holds_parts = False
            self.device.release(self)
        if was_running:
            self._stopped()

    def clear(self) -> None:
        self._stays_committed = False
        self.stop()

    def abort(self, refusal: Refusal) -> None:
        self.clear()
        self._aborted = refusal

    def is_done(self) -> bool:
        self.require_sound()
        return not self.is_running

    def require_stopped(self) -> None:
        if self.is_running:
            raise Refusal(Code.CAN_NOT_PERFORM_OP_WHILE_TASK_RUNNING, "The task is running.")

    def require_sound(self) -> None:
        if self._aborted:
            raise self._aborted

    def notice_faults(self) -> None:  # noqa: B027 (digital lines have no faults of their own)
        """Called while it holds its parts."""

    def _take_parts(self) -> None:
        self.require_stopped()
        if self._holds_parts:
            return
        self.device.reserve(self._parts(), self)
        self._holds_parts, self._aborted = True, None
        self.device.wait_for_commit()
        self.require_sound()
        if not self._holds_parts:
            raise Refusal(Code.INVALID_TASK, "The task was cleared.")

    def _add(self, channel: str, known: list[str]) -> None:
        self.require_stopped()
        if channel not in known:
            raise Refusal(Code.PHYSICAL_CHAN_DOES_NOT_EXIST, f"There is no channel {channel}.")
        if channel in self.channels:
            raise Refusal(Code.CHAN_ALREADY_IN_TASK, f"{channel} is already in the task.")
        self.channels.append(channel)

    @abstractmethod
    def _parts(self) -> list[str]:
        """Check the settings, and say what they need of the device."""

    def _started(self) -> None:  # noqa: B027
        """Called once it runs."""

    def _stopped(self) -> None:  # noqa: B027
        """Called once it has ceased to run."""
