"""Seeded scenarios on rough rigs, judged by the plant's true state. Each failing seed is printed.

python scripts/rough_soak.py faults [COUNT [FIRST_SEED]]     random campaigns and faults
python scripts/rough_soak.py healthy [COUNT [FIRST_SEED [LONGEST_STEP_S]]]     shipped campaigns
"""

import dataclasses
import math
import random
import sys
from collections import Counter
from contextlib import suppress
from functools import cache, partial
from typing import NamedTuple

from soaks.scenarios import RIGS, random_campaign, random_faults
from soaks.truth import rough_bench

from rigctl import RigctlError
from rigctl.campaign import campaign_files as campaigns
from rigctl.campaign.job import Job
from rigctl.campaign.step import Campaign, CampaignSource
from rigctl.common.parallel import as_completed
from rigctl.engine.controller import CAMPAIGN
from rigctl.protocol import messages as m
from rigctl.rig.rig import Rig
from rigctl.rig.rig_files import load_rig

_OPERATOR_LOOKS_S = 20.0
_SHORT_S = 3 * 3600.0


class Outcome(NamedTuple):
    """What went wrong in a scenario, and a tally of what happened in it."""

    failures: list[str]
    unrevealable: dict[str, str]
    tally: Counter[str]


def with_faults(seed: int) -> Outcome:
    """An operator retries after each trip, as soon as the engine allows."""
    generator, rig = random.Random(seed), load_rig(RIGS[seed % len(RIGS)])
    text, duration_s = random_campaign(rig, generator)
    faults = random_faults(rig, duration_s, generator)
    with rough_bench(rig, seed, faults) as bench:
        engine, next_look_s = bench.engine, 0.0
        bench.client.send(m.RunCampaign(source=CampaignSource(origin="random", text=text)))
        while engine.machine.state != "idle" and engine.time_s < 1.5 * duration_s:
            bench.step()
            if engine.time_s > next_look_s and not engine.ended.is_automatic:
                next_look_s = engine.time_s + _OPERATOR_LOOKS_S
                with suppress(RigctlError):
                    bench.client.send(m.Retry())
        steps = bench.judge_steps()
    tally = Counter(
        f"steps {each['status']}{' and flagged' * bool(each['flags'])}" for each in steps
    )
    tally["trips"] = engine.machine.counts.trips
    failures = [f"{rig.name} {faults}: {name}: {text}" for name, text in bench.failures.items()]
    return Outcome(failures, bench.unrevealable, tally)


def healthy(seed: int, longest_step_s: float = math.inf) -> Outcome:
    """The seeds take the shipped campaigns and their rigs in turn. At full length, the long
    campaigns have the first turn only, or it would take most of a day.
    """
    turns = _shipped_campaigns()
    if seed >= len(turns) and longest_step_s == math.inf:
        turns = [each for each in turns if _is_short(each[1])]
    rig, campaign = turns[seed % len(turns)]
    # A loop heat pipe's steps depend on each other's lengths, and are short anyway.
    most_s = math.inf if rig.file.capillary_loop else longest_step_s
    steps = [
        each if each.until else dataclasses.replace(each, duration_s=min(each.duration_s, most_s))
        for each in campaign.steps
    ]
    with rough_bench(rig, seed, []) as bench:
        engine = bench.engine
        job = engine.queue(Job(dataclasses.replace(campaign, steps=steps)), CAMPAIGN)
        give_up_s = 3 * campaign.duration_s + 20_000
        while engine.sequencer.jobs and engine.time_s < give_up_s:
            bench.step()
            if engine.machine.state == "prompt":
                bench.connection.proceed()
        rows = bench.judge_steps()
        alarms = [event for event in engine.events.since(0)[0] if event.kind == "alarm"]
        result = engine.sequencer.results.get(job)
    failures = [f"{name}: {text}" for name, text in bench.failures.items()]
    if result is None or result.outcome != "done":
        failures.append(f"{result.outcome}: {result.message}" if result else "it never ended")
    tally = Counter(f"steps flagged {flag}" for row in rows for flag in row["flags"].split())
    tally.update(f"warnings: {' '.join(each.text.split()[:3])}" for each in alarms)
    tally.update({"steps": len(rows), "hours": round(engine.time_s / 3600)})
    failures = [f"{campaign.name} on {rig.name}: {each}" for each in failures]
    return Outcome(failures, bench.unrevealable, tally)


@cache
def _shipped_campaigns() -> list[tuple[Rig, Campaign]]:
    sources = [campaigns.read_campaign(name) for name in campaigns.shipped_campaigns()]
    rigs = [
        (load_rig(name, campaigns.wiring_needed(source)), source)
        for source in sources
        for name in campaigns.rigs_meant(source)
    ]
    return [(rig, campaigns.expand(source, rig)) for rig, source in rigs]


def _is_short(campaign: Campaign) -> bool:
    """A cooldown has no time of its own, and takes a day."""
    least_s = sum(each.settle.min_s if each.settle else each.timed_s for each in campaign.steps)
    return 0 < least_s < _SHORT_S


def main(
    kind: str = "", count: str = "", first_seed: str = "0", longest_step_s: str = "inf"
) -> int:
    if kind not in ("faults", "healthy"):
        print(__doc__, file=sys.stderr)
        return 2
    run = (
        with_faults if kind == "faults" else partial(healthy, longest_step_s=float(longest_step_s))
    )
    seeds = range(
        int(first_seed), int(first_seed) + int(count or (1000 if kind == "faults" else 200))
    )
    failed, tally = 0, Counter[str]()
    for index, outcome in as_completed(run, seeds):
        failed += bool(outcome.failures)
        tally += outcome.tally
        tally["runs off their setpoint by a diode input's offset"] += bool(outcome.unrevealable)
        for loop, text in outcome.unrevealable.items():
            print(f"seed {seeds[index]}, by the DAQ's offset: {loop}: {text}")
        print(f"seed {seeds[index]} has ended", file=sys.stderr, flush=True)
        for failure in outcome.failures:
            print(f"seed {seeds[index]}: {failure}", flush=True)
    print(f"{failed} of {len(seeds)} failed")
    for name, number in sorted(tally.items()):
        print(f"  {name}: {number}")
    return min(failed, 1)


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:]))
