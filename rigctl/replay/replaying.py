"""Feed a whole run through the interlocks, the settling rule and the forecast."""

from collections.abc import Callable
from dataclasses import dataclass

from rigctl.analysis.filling import rig_of
from rigctl.analysis.run_analysis import require_usable
from rigctl.common.errors import InputError
from rigctl.common.toml_schema import require_known
from rigctl.measurement.cooldown_forecast import Course
from rigctl.replay.forecast_replay import Forecast, ForecastReplay
from rigctl.replay.interlock_replay import InterlockReplay, Raised
from rigctl.replay.recording import Recording
from rigctl.replay.settling_replay import SettlingReplay, Verdict
from rigctl.rig.rig import Rig
from rigctl.settling.steadiness import Settle, usual_sensors
from rigctl.store.run_reader import Run

_PROGRESS_BLOCKS = 2000


@dataclass(frozen=True)
class Replay:
    """What the engine would have done."""

    alarms: list[Raised]
    not_replayed: list[str]
    sensors: list[str]
    """Those that settling was judged on."""
    settling: list[Verdict]
    forecasts: list[Forecast]
    simulation: dict[str, float]

    @property
    def false_trips(self) -> int:
        """Trips that the run itself did not have."""
        return sum(each.level == "trip" and each.is_new for each in self.alarms)

    @property
    def hours_saved(self) -> float:
        steps = (each for each in self.settling if each.step is not None)
        return sum(each.length_s - (each.settled_after_s or each.length_s) for each in steps) / 3600


def replay_run(
    run: Run,
    rig: Rig | None,
    settle: Settle,
    earlier: Run | None = None,
    on_progress: Callable[[float], None] = lambda share: None,
) -> Replay:
    """`rig` replaces the run's own. `earlier` is a cooldown for the forecast to go by."""
    rig = rig or rig_of(run)
    require_usable(run, rig)
    recording = Recording(run, rig)
    settle = settle.model_copy(update={"sensors": _sensors(run, rig, recording, settle)})
    has_steps = len(run.steps) > 1 or (bool(run.steps) and recording.has_commands)
    settling = SettlingReplay(rig, recording, settle, has_steps=has_steps)
    interlocks = InterlockReplay(run, rig, recording) if rig else None
    forecast = _forecast(rig, recording, _course(earlier, rig) if earlier else [])
    parts = [each for each in (interlocks, settling if settle.sensors else None, forecast) if each]
    for number, moment in enumerate(recording.moments()):
        for part in parts:
            part.add(moment)
        if number % _PROGRESS_BLOCKS == 0:
            on_progress(moment.end_s / run.duration_s)
    settling.finish()
    no_rig = ["the interlocks and the forecast, which need a rig: name it with --rig"]
    return Replay(
        interlocks.raised if interlocks else [],
        interlocks.not_replayed if interlocks else no_rig,
        settle.sensors,
        settling.verdicts,
        forecast.forecasts if forecast else [],
        settling.simulation_keys(),
    )


def _sensors(run: Run, rig: Rig | None, recording: Recording, settle: Settle) -> list[str]:
    there = [name for name in recording.rows if name not in recording.missing]
    for name in settle.sensors:
        require_known(name, there, "channel")
    units = rig.units if rig else run.units
    usual = [name for name in usual_sensors(rig) if name in there] if rig else []
    in_kelvin, in_no_units = ([n for n in there if units[n] == unit] for unit in ("K", ""))
    return settle.sensors or usual or in_kelvin or in_no_units


def _forecast(rig: Rig | None, recording: Recording, earlier: Course) -> ForecastReplay | None:
    cooler = rig.file.cooler if rig else None
    if cooler is None or cooler.sensor in recording.missing:
        return None
    return ForecastReplay(cooler.base_k, recording.rows[cooler.sensor], earlier)


def _course(run: Run, rig: Rig | None) -> Course:
    require_usable(run, rig)
    recording = Recording(run, rig)
    if (forecast := _forecast(rig, recording, [])) is None:
        raise InputError(f"{run.path}: a cooldown needs a rig with a [cooler], and that sensor")
    for moment in recording.moments():
        forecast.add(moment)
        if forecast.cooldown.earlier:
            return forecast.cooldown.earlier
    raise InputError(f"{run.path}: holds no cooldown that got cold")
