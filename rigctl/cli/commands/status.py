"""`rigctl status`."""

from rigctl.cli.support.options import JsonOption, RunningRigOption
from rigctl.cli.support.output import show, show_json, show_table
from rigctl.client.engine_client import attach
from rigctl.common import formatting
from rigctl.protocol.replies import STATUS, Status


def status(rig: RunningRigOption = None, as_json: JsonOption = False) -> None:
    """Show the state, the readings and the alarms."""
    with attach(rig) as client:
        now = client.status()
    if as_json:
        show_json(STATUS.dump_python(now, mode="json"))
    else:
        _show_status(now)


def _show_status(now: Status) -> None:
    mark = " (simulated)" if now.simulated else ""
    show(f"{now.rig}{mark}: {now.state}, {formatting.duration(now.time_s)} into the run", "bold")
    for alarm in now.alarms:
        seen = " (acknowledged)" if alarm.acknowledged else ""
        show(f"{alarm.level}: {alarm.text}{seen}", "red" if alarm.level == "trip" else "yellow")
    if now.controller != "nobody":
        show(f"The heaters are with the {now.controller}")
    if each := now.campaign:
        left = each.prompt or each.waiting_for or f"{formatting.duration(each.left_s)} left"
        show(f"Campaign {each.name}, step {each.point + 1} of {each.points}: {left}")
    if now.retries_by_itself:
        show(f"It will heat again by itself, from {now.retry}. `rigctl pause` prevents that")
    elif now.retry:
        show(f"`rigctl retry` would carry on from {now.retry}")
    if now.queue:
        show(f"Queued: {', '.join(now.queue)}")
    for name, loop in now.loops.items():
        if loop.setpoint_k is not None:
            remark = ", and cannot hold it" if loop.unheld else ""
            show(f"The {name} is set to {loop.setpoint_k:g} K with {loop.output_w:.3f} W{remark}")
    if now.cooldown and now.cooldown.is_cooling:
        show(
            f"Cooling at {-now.cooldown.rate_k_per_h:.1f} K/h. Time left: {now.cooldown.time_left}"
        )
    free = formatting.size(now.recording.free_bytes)
    show(f"Recording to {now.recording.path}, with {free} free\n")
    show_table(
        ("channel", "reading", "commanded"),
        (
            (
                name,
                now.reasons[name] if value is None else f"{value:.4f} {now.units[name]}",
                f"{now.commanded_w[name]:.4f} W" if name in now.commanded_w else "",
            )
            for name, value in now.readings.items()
        ),
    )
