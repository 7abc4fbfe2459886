"""What the engine tells its clients. All of it is safe to gather while the loop runs."""

import base64
import os

import numpy as np

from rigctl.campaign.sequencer import Progress
from rigctl.engine.main_loop import Engine
from rigctl.protocol.messages import PackedSamples, State, Status


def status(engine: Engine) -> Status:
    rig = engine.rig
    readings, reasons = engine.recent.readings()
    if engine.outage.is_on:
        readings, reasons = dict.fromkeys(readings), dict.fromkeys(readings, "stale")
    campaign, queue = engine.sequencer.progress()
    return Status(
        state=_state(engine, campaign),
        rig=rig.name,
        simulated=bool(engine.attributes["simulated"]),
        time_s=engine.time_s,
        readings=readings,
        reasons=reasons,
        units=rig.units,
        commanded_w=dict(zip(rig.file.heater, engine.heaters.power_w, strict=True)),
        loops={name: loop.status() for name, loop in engine.setpoints.loops.items()},
        campaign=campaign,
        queue=queue,
        alarms=list(engine.alarms.board.values()),
        recording=engine.recorder.status(),
        cooldown=engine.cooldown.estimate() if engine.cooldown else None,
        start_utc=str(engine.attributes["start_utc"]),
        pid=os.getpid(),
        guardian_pid=engine.watchdog_pid,
        switch_offs=engine.switch_offs,
    )


def samples(engine: Engine, first_sample: int) -> PackedSamples:
    blocks = engine.recent.since(first_sample)
    values = (
        np.hstack([block.values for block in blocks]).astype("<f4").tobytes() if blocks else b""
    )
    return PackedSamples(
        first_sample=blocks[0].first_sample if blocks else first_sample,
        rate_hz=engine.acquisition.rate_hz,
        channels=len(engine.rig.units),
        values=base64.b64encode(values).decode(),
    )


def _state(engine: Engine, campaign: Progress | None) -> State:
    if engine.is_stopped:
        return "stopped"
    if engine.alarms.trip:
        return "tripped"
    if engine.outage.is_on:
        return "reconnecting"
    if campaign:
        return "paused" if campaign.paused else "prompt" if campaign.prompt else "running"
    return "idle" if engine.setpoints.is_off else "manual"
