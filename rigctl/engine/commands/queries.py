"""What the engine tells its clients. All of it is safe to gather while the loop runs."""

import base64
import os

import numpy as np

from rigctl.engine.main_loop import Engine
from rigctl.measurement.cooldown_forecast import CooldownEstimate
from rigctl.protocol.messages import Ask
from rigctl.protocol.replies import Events, PackedSamples, Status


def answer(engine: Engine, question: Ask) -> object:
    match question.command:
        case "status":
            return status(engine)
        case "rig":
            return engine.rig.sources
        case "events":
            return Events(*engine.events.since(question.number))
        case "samples":
            return samples(engine, question.number)
        case "counts":
            return engine.machine.counts_at(question.number / 1000)
        case "result":  # a campaign that will retry by itself has not ended
            ended = engine.ended
            if ended.is_automatic and any(job.number == question.number for job, _ in ended.jobs):
                return None
            return engine.sequencer.results.get(question.number)


def status(engine: Engine) -> Status:
    # The counts first, so that a client never seems to know of more than it was shown.
    rig, counts, state = engine.rig, engine.machine.counts, engine.machine.state
    controller = engine.control.controller
    readings, reasons = engine.recent.readings()
    if engine.outage.is_total:
        readings, reasons = dict.fromkeys(readings), dict.fromkeys(readings, "stale")
    if engine.outage.since_s is not None:
        state = state if state in ("tripped", "stopped") else "reconnecting"
    campaign, queue = engine.sequencer.progress()
    return Status(
        state=state,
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
        cooldown=_cooldown(engine),
        start_utc=str(engine.attributes["start_utc"]),
        pid=os.getpid(),
        guardian_pid=engine.watchdog_pid,
        switch_offs=counts.offs + counts.trips,
        controller=controller.role,
        controller_key=controller.script.key if controller.script else "",
        counts=counts,
        retries_by_itself=engine.ended.is_automatic,
        retry=next(
            (f"{job.campaign.name}, step {job.point + 1}" for job, _ in engine.ended.jobs), ""
        ),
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


def _cooldown(engine: Engine) -> CooldownEstimate | None:
    is_loaded = any(heater in engine.heaters.drives for heater in engine.rig.load_heaters)
    return engine.cooldown.estimate(is_loaded=is_loaded) if engine.cooldown else None
