"""Whether a rig can do a step."""

from collections.abc import Iterator

from drivers.waveform import OFF
from rigctl.campaign.step import Step
from rigctl.common.errors import InputError
from rigctl.common.toml_schema import require_known
from rigctl.rig.drives import check_drives, check_setpoint
from rigctl.rig.rig import Rig


def check_step(rig: Rig, step: Step) -> None:
    drives = step.drives or {}
    check_drives(rig, drives)
    for loop, setpoint_k in step.setpoints_k.items():
        check_setpoint(rig, loop, setpoint_k)
        heater = rig.file.loop[loop].heater
        if drives.get(heater, OFF) != OFF:
            raise InputError(f"{heater} cannot both take a power and hold the {loop}")
    for condition in (step.until, step.stop_when):
        if condition:
            require_known(condition.channel, rig.units, "channel")
    for sensor in step.settle.sensors if step.settle else ():
        require_known(sensor, (name for name in rig.units if rig.units[name] == "K"), "temperature")
    if step.turn_back_by and not any(rig.section_of(heater) for heater in drives):
        raise InputError("turn_back_at_dry_out needs heaters that are on a section")


def step_warnings(step: Step) -> Iterator[str]:
    for drive in (step.drives or {}).values():
        if drive.amplitude_v > drive.offset_v:
            yield (
                f"the sine at {drive.offset_v:g} V dips "
                f"{(drive.amplitude_v - drive.offset_v) * 1000:.0f} mV below zero, "
                "where the supply clips it"
            )
