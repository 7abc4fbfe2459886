"""What is done for the run's file after each block."""

from contextlib import suppress

from drivers import InstrumentError
from rigctl.engine.main_loop import Engine
from rigctl.store.records import PlantState

_PLANT_STATE_EVERY_S = 5.0  # of rig time


class RecordingWatch:
    """The alarms on lost or moved data. It also stores a simulated plant's state."""

    def __init__(self, engine: Engine) -> None:
        self._engine = engine
        self._next_state_s = 0.0

    def after_block(self) -> None:
        engine = self._engine
        warn_of_losses(engine)
        if engine.acquisition.time_s >= self._next_state_s:
            self._next_state_s = engine.acquisition.time_s + _PLANT_STATE_EVERY_S
            store_plant_state(engine)


def warn_of_stall(engine: Engine) -> None:
    problem = engine.recorder.status().problem
    text = f"Data is not reaching the disk, and waits in memory: {problem}."
    engine.alarms.warn("recorder", problem and text)


def warn_of_losses(engine: Engine) -> None:
    recorder, alarms = engine.recorder, engine.alarms
    if move := recorder.last_move:
        if (alarm := alarms.board.get("moved")) and alarm.text != move:
            alarms.clear("moved")
        alarms.set("moved", "warning", move)
    if recorder.backlog.is_dropping:
        engine.sequencer.flag("gap")
        alarms.set("dropping", "warning", "Memory is full as well, so samples are being lost.")
    elif "dropping" in alarms.board:
        alarms.clear("dropping")
        engine.log("alarm", f"{recorder.status().lost_s:.2f} s of samples have been lost in all.")


def store_plant_state(engine: Engine) -> None:
    if read := engine.instruments.plant_state:
        with suppress(InstrumentError):  # the simulator has gone, and the last state stands
            engine.recorder.add(PlantState(read()))
