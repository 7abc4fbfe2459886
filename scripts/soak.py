"""Simulated days of campaigns with random faults, and an operator who retries or starts afresh.

python scripts/soak.py [--rough] [DAYS [SEED]]    a day needs about 700 MB of temporary disk space
"""

import random
import sys
from collections import Counter
from contextlib import suppress
from itertools import cycle

import numpy as np
import psutil

import rigctl
from rigctl.rig.rig_files import load_rig

RIG = "php-300"
CAMPAIGNS = ("sine-sweep", "held-condenser", "uneven-loads", "ramp-settling", "demo")
FAULT_EVERY_S = 3000.0
BLOCK_SAMPLES, BLOCK_S = 25, 0.5
# Each fault, and the longest that it lasts in seconds.
FAULTS = {
    **dict.fromkeys(("open:T1", "open:T6", "short:T1", "frozen:T10", "frozen:P_php"), 120),
    **dict.fromkeys(("open:H1", "short:H7", "stuck:H3", "stuck:H7", "gain:H5"), 120),
    **dict.fromkeys(("overrun:power", "timeout:thermometry", "unplug:thermometry"), 20),
    "unplug:power": 100,
    **dict.fromkeys(("nan:T1", "nan:P_php", "loose:T1", "edges:power", "underflow:power"), 300),
    "stop:cooler": 300,
}


def random_faults(duration_s: float, generator: random.Random) -> list[str]:
    kinds = generator.choices(list(FAULTS), k=round(duration_s / FAULT_EVERY_S))
    return [
        f"{kind}@{generator.uniform(1, duration_s):.1f}+{generator.uniform(1, FAULTS[kind]):.1f}"
        for kind in kinds
    ]


def operate(rig: rigctl.Connection, duration_s: float) -> list[tuple[float, int, int]]:
    """Return the process's megabytes, threads and open files at each seventh of the time."""
    campaigns, process, usage = cycle(CAMPAIGNS), psutil.Process(), []
    for part in range(1, 8):
        while rig.time_s < duration_s * part / 7:
            with suppress(rigctl.StoppedError, rigctl.RefusedError):
                rig.wait(120)
                if (status := rig.status()).state == "tripped":
                    # Half of the time, the operator goes on with the same campaign.
                    is_retried = status.retry and status.counts.trips % 2
                    rig.retry() if is_retried else rig.acknowledge()
                if rig.status().state == "idle":
                    rig.run_campaign(next(campaigns), wait=False)
        usage.append(
            (process.memory_info().rss / 1e6, process.num_threads(), len(process.open_files()))
        )
    return usage


def longest_excess_s(run: rigctl.Run) -> tuple[float, float]:
    """Of a trip level while a heater was commanded on, and of a limit by a command."""
    file = load_rig(RIG).file
    commanded = [f"commanded/{heater}" for heater in file.heater]
    limits_w = np.array([[heater.limit_w] for heater in file.heater.values()])
    longest, current = [0, 0], [0, 0]
    for chunk in run.chunks([*run.channels, *commanded]):
        means = {
            name: values.reshape(-1, BLOCK_SAMPLES).mean(axis=1) for name, values in chunk.items()
        }
        power_w = np.array([means[name] for name in commanded])
        over_trip = np.any(
            [
                means[channel] > interlock.trip_above
                for interlock in file.interlock.values()
                for channel in interlock.channels
                if interlock.trip_above and not interlock.sum
            ],
            axis=0,
        )
        over_limit = (power_w > limits_w + 1e-6).any(axis=0)
        over_limit |= power_w.sum(axis=0) > file.limits.total_power_w + 1e-6
        for i, flags in enumerate((over_trip & power_w.any(axis=0), over_limit)):
            for is_over in flags.tolist():
                current[i] = current[i] + 1 if is_over else 0
                longest[i] = max(longest[i], current[i])
    return longest[0] * BLOCK_S, longest[1] * BLOCK_S


def gaps_s(run: rigctl.Run) -> tuple[list[float], list[float]]:
    """The jumps in the run's time, and the losses that its events tell of."""
    jumps_s, last_s = [], -0.02
    for chunk in run.chunks([]):
        steps_s = np.diff(chunk["time"], prepend=last_s) - 0.02
        jumps_s += steps_s[np.abs(steps_s) > 0.001].round(2).tolist()
        last_s = chunk["time"][-1]
    texts = (event.text for event in run.events if event.kind == "gap")
    return jumps_s, [float(text.split()[0]) for text in texts]


def main(days: float = 7, seed: float = 0, *, rough: bool) -> int:
    duration_s = days * 86_400
    faults = random_faults(duration_s, random.Random(seed))
    with rigctl.simulate(RIG, seed=int(seed), faults=faults, rough=rough) as rig:
        usage = operate(rig, duration_s)
        while rig.status().recording.queued_s:
            continue
        run = rigctl.open_run(rig.path)
        (trip_s, limit_s), (jumps_s, told_s) = longest_excess_s(run), gaps_s(run)
    megabytes, threads, files = zip(*usage, strict=True)
    kinds = Counter(event.kind for event in run.events)
    checks = {
        f"longest heating past a trip level: {trip_s} s": trip_s <= 1,
        f"longest command over a limit: {limit_s} s": limit_s == 0,
        f"{len(jumps_s)} gaps, {len(told_s)} gap events of the same lengths": jumps_s == told_s,
        f"memory: {' '.join(f'{each:.0f}' for each in megabytes)} MB": megabytes[-1]
        < 1.1 * max(megabytes[:2]),
        f"threads: {threads}, open files: {files}": len(set(threads)) == len(set(files)) == 1,
    }
    print(f"{days:g} days, {len(faults)} faults, {kinds['trip']} trips, {len(run.steps)} steps")
    for text, is_met in checks.items():
        print(f"{'ok  ' if is_met else 'FAIL'} {text}")
    return int(not all(checks.values()))


if __name__ == "__main__":
    numbers = (float(each) for each in sys.argv[1:] if each != "--rough")
    sys.exit(main(*numbers, rough="--rough" in sys.argv))
