"""A rig as a script sees it, whether it is running in an engine or privately simulated."""

import math
import os
from collections.abc import Callable, Mapping, Sequence
from contextlib import ExitStack, closing, suppress
from pathlib import Path
from typing import Any, Self

from rigctl.api.script_state import ScriptState, checked
from rigctl.campaign.campaign_files import read_campaign
from rigctl.campaign.running_step import StepResult
from rigctl.campaign.sequencer import CampaignResult
from rigctl.client.engine_client import Client
from rigctl.common.errors import InputError, RefusedError, RigctlError, StoppedError
from rigctl.protocol import messages as m
from rigctl.protocol.replies import Status
from rigctl.rig.loop_tables import Gains
from rigctl.settling.steadiness import Settle
from rigctl.store.moved_runs import locate_run


class Connection:
    """A script's handle on a rig, from `rigctl.connect` or `rigctl.simulate`, for a `with` block.

    Every command passes the engine's interlocks. Once a script has heated, the heaters go off
    when it leaves the block, or dies. If it loses them, to a trip, an operator's `rigctl off` or
    another client, its next wait or command to heat raises `StoppedError`.
    """

    def __init__(self, client: Client) -> None:
        self._client = client
        self._clean_up = ExitStack()
        self._script = ScriptState(client)
        self._path = Path(self._script.look().recording.path)

    @property
    def path(self) -> Path:
        """The run being recorded, for `rigctl.open_run`: its journal, and later its sealed file."""
        return locate_run(self._path)

    @property
    def time_s(self) -> float:
        return self._client.status().time_s

    def status(self) -> Status:
        return self._script.look()

    def read(self) -> dict[str, float]:
        """Each channel in K, kPa or W, free of the cooler's ripple, and NaN if it is invalid."""
        readings = self._client.status().readings
        return {name: math.nan if value is None else value for name, value in readings.items()}

    def set_powers(self, power_w: Mapping[str, float]) -> None:
        """Set these heaters. The others stay as they are."""
        self._script.heat(m.SetPowers, power_w=dict(power_w))

    def hold(
        self, setpoint_k: float, *, loop: str | None = None, ramp_k_per_min: float | None = None
    ) -> None:
        """Hold a temperature. `loop` is by default the rig's first."""
        self._script.heat(
            m.Hold, loop=self._loop(loop), setpoint_k=setpoint_k, ramp_k_per_min=ramp_k_per_min
        )

    def release(self, *, loop: str | None = None, keep_power: bool = False) -> None:
        """Stop holding. The loop's heater goes off, or with `keep_power` stays where it is."""
        self._script.adjust(m.Release, loop=self._loop(loop), keep_power=keep_power)

    def set_gains(self, gains: Gains, *, loop: str | None = None) -> None:
        """For the loop's present zone, and for this run only."""
        self._client.send(checked(m.SetGains, loop=self._loop(loop), gains=gains))

    def autotune(self, *, loop: str | None = None) -> Gains:
        """Tune a loop at the setpoint that it holds, and use the gains for the rest of the run."""
        name = self._loop(loop)
        self._script.heat(m.Autotune, loop=name)
        while (state := self._script.checked_status().loops[name]).tuning:
            self._client.transport.let_time_pass(math.inf)
        if state.tuned is None:
            raise RigctlError(f"the {name} found no steady oscillation: can it reach its setpoint?")
        return state.tuned

    def wait(self, duration_s: float) -> None:
        """Wait in rig time."""
        if not 0 <= duration_s < math.inf:
            raise InputError(f"duration_s must be a finite number, 0 or more; found {duration_s}")
        until_s = self.time_s + duration_s - 1e-9
        while (left_s := until_s - self._script.checked_status().time_s) > 0:
            self._client.transport.let_time_pass(left_s)

    def wait_until_steady(
        self,
        sensors: Sequence[str] = (),
        *,
        drift_k_per_min: float = 0.001,
        uncertainty_k: float = 0.001,
        min_s: float = 120.0,
        max_s: float = 2000.0,
    ) -> StepResult:
        """Wait for these thermometers, or all on the sections. See the result's `settled`."""
        settle = checked(
            Settle,
            sensors=[sensors] if isinstance(sensors, str) else list(sensors),
            drift_k_per_min=drift_k_per_min,
            uncertainty_k=uncertainty_k,
            min_s=min(min_s, max_s),
        )
        return self._dwell(duration_s=max_s, settle=settle, recorded=False)

    def record_step(self, duration_s: float, *, label: str = "") -> StepResult:
        """Keep the heaters as they are for this long, as a row of the run's steps."""
        return self._dwell(duration_s=duration_s, label=label, recorded=True)

    def run_campaign(
        self,
        campaign: str | os.PathLike[str],
        *,
        wait: bool = True,
        on_prompt: Callable[[str], object] | None = None,
    ) -> None:
        """Run a shipped campaign or a file, after any that are queued.

        At a prompt it calls `on_prompt` and continues, or with none waits for an operator.
        """
        job = self._script.heat(m.RunCampaign, source=read_campaign(campaign), queue=True)
        if wait:
            self._finish(job, on_prompt)

    def null_offsets(self) -> None:
        """Measure the thermometers' offsets by reversing their currents, and remove them."""
        self._finish(self._script.adjust(m.Null), None)

    def pause(self) -> None:
        self._script.steer("pause")

    def proceed(self) -> None:
        """Continue after a pause or a prompt."""
        self._script.steer("continue")

    def skip(self) -> None:
        self._script.steer("skip")

    def note(self, text: str) -> None:
        self._client.send(checked(m.Note, text=text))

    def acknowledge(self) -> None:
        self._script.acknowledge()

    def retry(self, *, wait: bool = False) -> None:
        """Acknowledge, and carry the ended campaign and its queue on from the interrupted step."""
        job = self._script.retry()
        if wait:
            self._finish(job, None)

    def off(self) -> None:
        """All heaters to zero. This also ends a campaign, and the queue.

        It raises `RigctlError` unless the heaters are then seen to be off.
        """
        self._script.off()

    def close(self) -> None:
        with self._clean_up, closing(self._client):
            self._script.leave()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()

    def _loop(self, name: str | None) -> str:
        return name or next(iter(self._client.status().loops), "")

    def _dwell(self, **fields: Any) -> StepResult:
        result = self._finish(self._script.adjust(m.Dwell, **fields), None)
        assert result.last_step
        return result.last_step

    def _may_answer(self, prompting_job: int, awaited_job: int) -> bool:
        """A campaign ahead in the queue may be someone else's."""
        return prompting_job == awaited_job

    def _finish(self, job: int, on_prompt: Callable[[str], object] | None) -> CampaignResult:
        while (result := self._client.result(job)) is None:
            status = self._client.status() if on_prompt else None
            progress = status.campaign if status else None
            if (
                on_prompt
                and status
                and progress
                and progress.prompt
                and self._may_answer(progress.job, job)
            ):
                on_prompt(progress.prompt)
                with suppress(RefusedError):  # someone else has answered it meanwhile
                    self._client.send(m.Order(command="continue", known=status.counts))
            else:
                self._client.transport.let_time_pass(math.inf)
        if result.outcome != "done":
            with suppress(StoppedError):  # the result says it better
                self._script.checked_status()
            raise StoppedError(f"{result.outcome}: {result.message}")
        self._script.note_success()
        return result
