"""`rigctl replay`."""

import math
from dataclasses import asdict
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from rigctl.cli.support.options import JsonOption, RunArgument
from rigctl.cli.support.output import counted, progress_bar, show, show_json, show_table
from rigctl.common import toml_schema
from rigctl.common.formatting import duration
from rigctl.rig.rig_files import load_rig
from rigctl.settling.steadiness import Settle
from rigctl.store.run_reader import open_run

if TYPE_CHECKING:
    from rigctl.replay.replaying import Replay

_rule = partial(typer.Option, rich_help_panel="The settling rule")
_USUAL = Settle()
_MOST_ROWS = 20


def replay(
    run: RunArgument,
    rig: Annotated[
        str | None,
        typer.Option("--rig", metavar="RIG", help="This rig's limits, and not the run's own."),
    ] = None,
    earlier: Annotated[
        Path | None, typer.Option(metavar="RUN", help="A cooldown for the forecast to go by.")
    ] = None,
    sensor: Annotated[
        list[str] | None, _rule(metavar="NAME", help="Repeatable.", show_default="the sections'")
    ] = None,
    drift_k_per_min: Annotated[float, _rule(help="The most drift.")] = _USUAL.drift_k_per_min,
    uncertainty_k: Annotated[float, _rule(help="Of a mean, at most.")] = _USUAL.uncertainty_k,
    min_s: Annotated[float, _rule(help="The least time of a step.")] = _USUAL.min_s,
    slowest_s: Annotated[float, _rule(help="The longest time constant.")] = _USUAL.slowest_s,
    as_json: JsonOption = False,
) -> None:
    """Say what the interlocks, settling and the cooldown forecast would have done with a run."""
    from rigctl.replay.replaying import replay_run

    limits = {
        "drift_k_per_min": drift_k_per_min,
        "uncertainty_k": uncertainty_k,
        "min_s": min_s,
        "slowest_s": slowest_s,
    }
    settle = toml_schema.validate(Settle, {"sensors": sensor or [], **limits}, "option")
    opened, loaded = open_run(run), load_rig(rig) if rig else None
    with progress_bar("Replaying") as update:
        before = open_run(earlier) if earlier else None
        found = replay_run(opened, loaded, settle, before, lambda share: update(share, 1))
    is_simulated = bool(opened.attributes.get("simulated"))
    if as_json:
        forecasts = [
            asdict(each) | {"kelvin": None if math.isnan(each.kelvin) else each.kelvin}
            for each in found.forecasts
        ]
        totals = {"false_trips": found.false_trips, "hours_saved": found.hours_saved}
        show_json({"simulated": is_simulated, **totals, **asdict(found), "forecasts": forecasts})
        return
    show(f"{opened.path.stem}{' (simulated)' * is_simulated}", "bold")
    _show_alarms(found)
    _show_settling(found)
    _show_forecasts(found)
    keys = "".join(f"\n{key} = {value:g}" for key, value in found.simulation.items())
    show(
        f"\nThe slow tail, for the rig file:\n[simulation]{keys}"
        if keys
        else "\nNo slow tail could be measured."
    )


def _show_alarms(found: "Replay") -> None:
    trips = sum(each.level == "trip" for each in found.alarms)
    warnings = counted(len(found.alarms) - trips, "warning")
    show(f"\nInterlocks: {counted(trips, 'trip')} and {warnings}.")
    if found.false_trips:
        show(f"The run itself went on through {found.false_trips}: false, if the rig was sound.")
    for each in sorted(found.alarms, key=lambda each: each.level != "trip")[:_MOST_ROWS]:
        show(f"  {each.level} at {each.time_s:.0f} s: {each.text}")
    if len(found.alarms) > _MOST_ROWS:
        show(f"  and {len(found.alarms) - _MOST_ROWS} more, which --json lists")
    for what in found.not_replayed:
        show(f"  Not replayed: {what}.", "dim")


def _show_settling(found: "Replay") -> None:
    if not found.settling:
        show("\nSettling: there is no step or temperature to judge.")
        return
    settled = [each for each in found.settling if each.settled_after_s]
    is_trial = found.settling[0].step is None
    tried = counted(len(found.settling), "trial" if is_trial else "step")
    saved = "" if is_trial else f", which saves {found.hours_saved:.1f} h"
    show(f"\nSettling on {', '.join(found.sensors)}: {len(settled)} of {tried} settled{saved}.")
    if not settled:
        return
    beyond = sum((each.came_k or 0) > (each.to_come_k or 0) for each in settled)
    show(f"  {beyond} then moved by more than the rule stated.")
    if errors := [each.error_percent for each in settled if each.error_percent is not None]:
        show(f"  The worst error of ΔT from stopping early is {max(errors, key=abs):.2f} %.")
    show("  Those that moved the most:")
    show_table(
        ("step", "from (s)", "settled after (s)", "stated to come (mK)", "came (mK)"),
        (
            [
                "trial" if is_trial else each.step,
                f"{each.start_s:.0f}",
                f"{each.settled_after_s:.0f}",
            ]
            + ["–" if k is None else f"{1e3 * k:.1f}" for k in (each.to_come_k, each.came_k)]
            for each in sorted(settled, key=lambda each: -(each.came_k or 0))[:5]
        ),
    )


def _show_forecasts(found: "Replay") -> None:
    if not (forecasts := found.forecasts):
        return
    held, missed = (sum(each.holds is outcome for each in forecasts) for outcome in (True, False))
    declined = sum(each.range_s is None for each in forecasts)
    show(
        f"\nCooldown: of {counted(len(forecasts), 'forecast')}, {held} held the truth, "
        f"{missed} missed it and {declined} declined."
    )
    show_table(
        ("at", "K", "forecast", "truly left"),
        (
            [
                duration(each.time_s),
                f"{each.kelvin:.4g}",
                " to ".join(map(duration, each.range_s or ())) or "cannot tell",
                "not reached" if each.left_s is None else duration(each.left_s),
            ]
            for each in forecasts[:: math.ceil(2 * len(forecasts) / _MOST_ROWS)]
        ),
    )
