import pytest

from rigctl.rig.drives import check_drives, safe_level, steady_drives, with_shared_supplies
from rigctl.rig.rig_files import load_rig, shipped_rigs


def wired_rigs():
    for name in shipped_rigs():
        for wiring in (None, *load_rig(name).file.wiring):
            yield load_rig(name, wiring)


def test_one_power_gives_every_heater_on_its_supply_the_same_voltage():
    shared = [(r, s.heaters) for r in wired_rigs() for s in r.file.supply.values() if s.heaters[1:]]
    assert shared
    for rig, heaters in shared:
        drives = steady_drives(rig, with_shared_supplies(rig, {heaters[0]: 0.01}))
        assert list(drives) == heaters
        volts = [drive.peak_v for drive in drives.values()]
        assert volts == pytest.approx([volts[0]] * len(volts))


def test_the_safe_level_is_within_every_shipped_rigs_limits():
    for rig in wired_rigs():
        heaters = list(rig.supply_of)
        _, watts = safe_level(rig, heaters)
        check_drives(rig, steady_drives(rig, dict.fromkeys(heaters, watts)))
