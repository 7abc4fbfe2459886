import numpy as np
import pytest

from rigctl.engine.service.cooldown_memory import CooldownMemory
from rigctl.measurement.cooldown_forecast import Cooldown


def cooled(cooldown, pace=1.0):
    """To 4 K in 40 minutes, and then a tail of 3 h. Each estimate, with the true time."""
    time_s = np.arange(0, 12 * 3600, 10.0)
    kelvins = 2.4 + 296 * np.clip(1 - time_s / 2400, 0, 1) ** 0.6 + 2 * np.exp(-time_s / 10_800)
    cold_s, found = time_s[np.argmax(kelvins < 2.64)], []
    for at_s, kelvin in zip(time_s, kelvins, strict=True):
        cooldown.add(pace * at_s, kelvin)
        if at_s % 120 == 0 and at_s < cold_s and (estimate := cooldown.estimate()):
            found.append((estimate, pace * (cold_s - at_s)))
    return found


def test_the_range_holds_a_slow_tail_or_none_is_given():
    found = cooled(Cooldown(2.4))
    given = [(each.range_s, left_s) for each, left_s in found if each.range_s]
    assert all(least_s <= left_s <= most_s for (least_s, most_s), left_s in given)
    assert len(given) > 0.8 * len(found)
    declined = [each for each, _ in found if not each.range_s]
    assert {(each.to_base_s, each.time_left) for each in declined} == {(None, "cannot tell")}


@pytest.mark.parametrize("pace", [0.8, 1.0, 1.3])
def test_an_earlier_cooldown_is_remembered_and_narrows_the_range(pace):
    first, second, simulated = (Cooldown(2.4) for _ in range(3))
    memory = CooldownMemory(first, "cryo", is_simulated=False)
    cooled(first)
    memory.save_if_new()
    CooldownMemory(second, "cryo", is_simulated=False)
    CooldownMemory(simulated, "cryo", is_simulated=True)
    assert simulated.earlier == []
    for estimate, left_s in cooled(second, pace)[5:]:
        least_s, most_s = estimate.range_s
        assert least_s <= left_s <= most_s < 1.7 * left_s + 3600


def test_a_dead_sensor_gives_no_forecast_and_a_still_one_is_not_cooling():
    dead, still = Cooldown(3.0), Cooldown(3.0)
    for time_s in np.arange(0, 3600, 10.0):
        dead.add(time_s, 300 - time_s / 50 if time_s < 3400 else np.nan)
        still.add(time_s, 77.3)
        assert not (still.estimate() and still.estimate().is_cooling)
    assert dead.estimate() is None
