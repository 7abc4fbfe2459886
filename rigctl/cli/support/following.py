"""Start an engine, and follow it in the terminal until it ends."""

import os
import signal
import sys
import threading
import time
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from functools import partial
from pathlib import Path

import typer
from rich.progress import BarColumn, Progress, TaskProgressColumn, TextColumn

from rigctl import cli
from rigctl.cli.support.output import can_ask, messages, tell
from rigctl.client.engine_client import Client
from rigctl.client.engine_socket import SocketTransport
from rigctl.client.launcher import EngineProcess
from rigctl.common import formatting
from rigctl.common.errors import NoEngineError, RigctlError
from rigctl.common.events import Event
from rigctl.common.operating_system import guarding_console
from rigctl.common.processes import ENDING_SIGNALS
from rigctl.protocol import messages as m
from rigctl.protocol.endpoints import Endpoint
from rigctl.protocol.launch import Launch, Report
from rigctl.protocol.replies import Counts, Status

_REFRESH_S = 0.25
_LINE_EVERY_S = 30.0  # in place of a bar, when standard error is a file
_STYLES = {
    "trip": "bold red",
    "error": "bold red",
    "alarm": "yellow",
    "gap": "yellow",
    "prompt": "bold cyan",
}
_HINTS = {
    "trip": "Logging goes on. `rigctl retry` heats from this step; `rigctl ack` ends the run.",
    "prompt": "Then go on with `rigctl continue`.",
}


def run_to_end(launch: Launch) -> Path:
    """Return the sealed run, or exit with status 1 having said why."""
    with noting_signals() as signals, guarding_console():
        return conclude(follow(start_in_foreground(launch), signals))


def start_in_foreground(launch: Launch) -> EngineProcess:
    """The engine ends with its campaigns, and stops heating if this command dies."""
    ties = {"exit_when_done": True, "owner_pid": os.getpid(), "asked_at": cli.typed_at}
    return EngineProcess(launch.model_copy(update=ties))


def follow(engine: EngineProcess, signals: list[int]) -> Report:
    follower = _Follower(Client(SocketTransport(engine.endpoint, timeout_s=1.0)))
    with guarding_console(partial(_interrupt, engine.endpoint)), follower.bar, follower.client:
        while (report := engine.wait(_REFRESH_S)) is None:
            with suppress(RigctlError):  # it is ending, or too busy to answer just now
                if signals:
                    _stop(follower.client)
                    signals.clear()
                follower.refresh()
    unseen = report.event_count - follower.next_event
    _tell_events(report.events[-unseen:] if unseen > 0 else [])
    return report


def _interrupt(endpoint: Endpoint) -> None:
    with suppress(RigctlError), Client(SocketTransport(endpoint)) as client:
        client.send(m.Interrupt(why="the console of `rigctl run` was closed"))


def _stop(client: Client) -> None:
    try:
        client.send(m.Order(command="stop"))
    except NoEngineError:
        raise
    except RigctlError as error:  # it stops all the same
        tell(f"error: {error}", "red")


def conclude(report: Report) -> Path:
    if report.path:
        print(report.path)
    if report.outcome != "done" or not report.path:
        tell(f"{report.outcome}: {report.message}", "red")
        raise typer.Exit(1)
    return report.path


@contextmanager
def noting_signals() -> Iterator[list[int]]:
    """Ctrl+C then stops the engine in good order, however often it is pressed."""
    signals: list[int] = []
    # A hang-up that nohup has us ignore must stay ignored.
    numbers = [each for each in ENDING_SIGNALS if each.name != "SIGHUP" or not _is_ignored(each)]
    before = [signal.signal(number, lambda n, _: signals.append(n)) for number in numbers]
    try:
        yield signals
    finally:
        for number, handler in zip(numbers, before, strict=True):
            signal.signal(number, handler)


def _is_ignored(number: signal.Signals) -> bool:
    return signal.getsignal(number) == signal.SIG_IGN


class _Follower:
    """The progress bar and the events of an engine, and the Enter key at its prompts."""

    def __init__(self, client: Client) -> None:
        self.client = client
        self.next_event = 0
        self.bar = Progress(
            TextColumn("{task.description}", markup=False),
            BarColumn(bar_width=20),
            TaskProgressColumn(),
            TextColumn("{task.fields[left]}", markup=False),
            console=messages,
            disable=not messages.is_terminal,
            transient=True,
        )
        self._task = self.bar.add_task("Starting", total=None, left="")
        self._first_seen: tuple[float, float] | None = None
        self._next_line_s = time.monotonic() + 2
        self._shown: Counts | None = None
        self._answered: Counts | None = None
        self._is_listening = False

    def refresh(self) -> None:
        status, news = self.client.status(), self.client.events(self.next_event)
        self.next_event = news.next_number
        _tell_events(news.events)
        self._shown = status.counts if status.campaign and status.campaign.prompt else None
        campaign = status.campaign
        if campaign is None:
            self.bar.update(self._task, description=_WHILE.get(status.state, ""), left="")
            return
        step = f"{campaign.name}, step {campaign.point + 1} of {campaign.points}"
        left = self._time_left(status, campaign.left_s)
        total_s = campaign.done_s + campaign.left_s
        self.bar.update(
            self._task,
            description=step,
            completed=campaign.done_s,
            total=total_s or None,
            left=left,
        )
        if self.bar.disable and time.monotonic() >= self._next_line_s:
            self._next_line_s = time.monotonic() + _LINE_EVERY_S
            tell(f"{step}: {campaign.done_s / (total_s or 1):.0%}, {left}")
        self._continue_on_enter(bool(campaign.prompt))

    def _time_left(self, status: Status, left_s: float) -> str:
        now_s, campaign = time.monotonic(), status.campaign
        self._first_seen = first_s, first_rig_s = self._first_seen or (now_s, status.time_s)
        if status.state != "running":
            return status.state
        if campaign and campaign.waiting_for:
            cooldown = status.cooldown
            estimate = f"; cold in {cooldown.time_left}" if cooldown and cooldown.range_s else ""
            return f"waiting until {campaign.waiting_for}{estimate}"
        speed = (status.time_s - first_rig_s) / max(now_s - first_s, 1.0)
        at_speed = (
            f" ({formatting.duration(left_s / speed)} at {speed:.0f}x)" if speed > 1.8 else ""
        )
        return f"{formatting.duration(left_s)} left{at_speed}"

    def _continue_on_enter(self, is_prompting: bool) -> None:
        if is_prompting and not self._is_listening and can_ask():
            self._is_listening = True
            threading.Thread(target=self._listen, daemon=True).start()
        answered, self._answered = self._answered, None
        if answered:
            self.client.send(m.Order(command="continue", known=answered))

    def _listen(self) -> None:
        # What was typed in the hours before the prompt is still waiting, and is no answer to it.
        deaf_until_s = time.monotonic() + _REFRESH_S
        # Unbuffered, so that the thread holds no lock when the interpreter exits.
        while os.read(sys.stdin.fileno(), 1024):
            if time.monotonic() > deaf_until_s:
                self._answered = self._shown


_WHILE = {"tripped": "Tripped", "stopped": "Stopping"}


def _tell_events(events: Iterable[Event]) -> None:
    for event in events:
        tell(f"{event.time_s:9.1f} s  {event.kind}: {event.text}", _STYLES.get(event.kind, ""))
        if hint := _HINTS.get(event.kind):
            tell(
                f"{'':13}{hint}{' Or press Enter.' if event.kind == 'prompt' and can_ask() else ''}"
            )
