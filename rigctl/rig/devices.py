"""Checks of a rig file against what its instruments have."""

from collections.abc import Iterator

from drivers.ni.models import MODELS, MOST_SAMPLES_PER_S, NOISE_RMS_V, OUTPUT_RANGE_V, OUTPUTS
from rigctl.rig.instrument_tables import split_pin
from rigctl.rig.rig import Rig
from rigctl.rig.sampling import channels_on, clock_of, sampling_daqs

_MOST_6674A_A, _MOST_6674A_V = 35.83, 61.425


def problems(rig: Rig) -> Iterator[str]:
    """Each is a field and a cause."""
    for name, table in rig.file.daq.items():
        if not table.is_own:
            yield from _inputs(rig, name)
            yield from _terminals(rig, name)
    for name in sampling_daqs(rig)[:1]:
        if not rig.file.daq[name].shared_clock:
            yield f"daq.{name}.shared_clock: this DAQ leads, so set it on the one without a wire"
    for name in rig.file.supply:
        yield from _supply(rig, name)


def _inputs(rig: Rig, daq: str) -> Iterator[str]:
    table, channels = rig.file.daq[daq], channels_on(rig, daq)
    model = MODELS[table.driver]
    for name in channels:
        kind = next(
            k for k in ("thermometer", "pressure", "heater") if name in getattr(rig.file, k)
        )
        if (pin := split_pin(rig.inputs[name].input)[1]) not in model.inputs:
            yield (
                f"{kind}.{name}.input: a {model.product} has no differential input {pin}. "
                f"It has {', '.join(model.inputs)}."
            )
        if (range_v := rig.inputs[name].range_v) not in NOISE_RMS_V:
            ranges = ", ".join(f"{each:g}" for each in NOISE_RMS_V)
            yield f"{kind}.{name}.range_v: the ranges are {ranges} V, not {range_v:g}"
    needed_hz = len(channels) * rig.file.acquisition.sample_rate_hz
    if needed_hz > MOST_SAMPLES_PER_S:
        yield (
            f"acquisition.sample_rate_hz: {daq} takes {MOST_SAMPLES_PER_S:g} samples a second in "
            f"all, which is {MOST_SAMPLES_PER_S // len(channels):g} for each of its channels"
        )
    elif not needed_hz <= (table.convert_rate_hz or needed_hz) <= MOST_SAMPLES_PER_S:
        yield f"daq.{daq}.convert_rate_hz: must be from {needed_hz:g} to {MOST_SAMPLES_PER_S:g}"


def _terminals(rig: Rig, daq: str) -> Iterator[str]:
    table, (clock_out, clock_in) = rig.file.daq[daq], clock_of(rig, daq)
    model = MODELS[table.driver]
    for key, terminal, direction, possible in (
        ("clock_terminal", clock_out, "an output", model.terminals_out),
        ("clock_terminal", clock_in, "an input", model.terminals_in),
        ("heartbeat_terminal", table.heartbeat_terminal, "an output", model.terminals_out),
    ):
        if terminal and terminal not in possible:
            yield f"daq.{daq}.{key}: must be {direction}: one of {', '.join(possible)}"
    if clock_out and clock_out == table.heartbeat_terminal:
        yield f"daq.{daq}.heartbeat_terminal: {clock_out} carries the sample clock"


def _supply(rig: Rig, name: str) -> Iterator[str]:
    file, supply = rig.file, rig.file.supply[name]
    heaters = [file.heater[each] for each in supply.heaters if each in file.heater]
    most_v = min([supply.max_v, *(each.limit_v for each in heaters)])
    daq, pin = split_pin(supply.output)
    if daq in file.daq and not file.daq[daq].is_own:
        if pin not in OUTPUTS:
            yield f"supply.{name}.output: {daq} has {' and '.join(OUTPUTS)}, not {pin}"
        if most_v > (reach_v := supply.gain * OUTPUT_RANGE_V + supply.offset_v):
            yield f"supply.{name}.max_v: at this gain, the output can ask for only {reach_v:g} V"
    if supply.driver == "agilent-6674a":
        most_a = most_v * sum(1 / each.resistance_ohm for each in heaters)
        if most_a > _MOST_6674A_A or most_v > _MOST_6674A_V:
            yield (
                f"supply.{name}: a 6674A gives {_MOST_6674A_V:g} V and {_MOST_6674A_A:g} A, but "
                f"its heaters' limits allow {most_v:.3g} V and {most_a:.3g} A"
            )
        if supply.mode == "current" and supply.compliance_v < most_v:
            yield f"supply.{name}.compliance_v: must be at least the heaters' {most_v:.3g} V"
