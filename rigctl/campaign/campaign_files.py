"""From a campaign's name or path to its checked steps."""

import math
import os
from collections.abc import Iterator
from itertools import product
from pathlib import Path
from typing import Any, Literal, get_args

from pydantic import Field

from rigctl.campaign.checks import check_step, step_warnings
from rigctl.campaign.kinds import AnyStepTable, StepTable
from rigctl.campaign.step import Campaign, CampaignSource, Step
from rigctl.common import toml_schema
from rigctl.common.errors import InputError
from rigctl.rig.rig import Rig

FORMAT_VERSION = 1
MOST_STEPS = 100_000

_TO_TRY = ("demo", "current-steps", "ccpl-start-up")
_KEYS_OF_KIND = {
    get_args(kind.model_fields["kind"].annotation)[0]: set(kind.model_fields)
    for kind in get_args(get_args(AnyStepTable)[0])
}


class _Heading(toml_schema.Table):
    """A campaign file, with its steps still unchecked."""

    format_version: Literal[1] = 1
    name: str = ""
    description: str = ""
    rigs: list[str] = []
    """The names of those that it was written for. The first is used when no rig is given."""
    wiring: str | None = None
    retries: int = Field(default=0, ge=0, le=100)
    """How often it may carry on by itself, once the fault of a sensor or instrument is over."""
    repeat: dict[str, list[Any]] = {}
    """Step keys and their values: all the steps run again for each value."""
    step: list[dict[str, Any]] = Field(min_length=1)


class _Steps(toml_schema.Table):
    """The checked steps of one round of `repeat`."""

    step: list[AnyStepTable]


def shipped_campaigns() -> dict[str, Path]:
    return toml_schema.shipped_files(Path(__file__).parent / "shipped")


def read_campaign(name_or_path: str | os.PathLike[str]) -> CampaignSource:
    path = toml_schema.find_file(name_or_path, shipped_campaigns(), "campaign")
    return CampaignSource(origin=str(name_or_path), text=toml_schema.read_file(path))


def wiring_needed(source: CampaignSource) -> str | None:
    return _heading(source).wiring


def rigs_meant(source: CampaignSource) -> list[str]:
    return _heading(source).rigs


def first_campaign_for(rig_name: str) -> str | None:
    """The shipped campaign to try first on this rig."""
    return next((name for name in _TO_TRY if rig_name in rigs_meant(read_campaign(name))), None)


def expand(source: CampaignSource, rig: Rig) -> Campaign:
    """The one expansion into steps. It refuses what the rig's wiring or limits do not allow."""
    heading = _heading(source)
    rounds = math.prod(len(values) for values in heading.repeat.values())
    _refuse_too_many(source, rounds * len(heading.step))
    numbered = list(_tables(heading, source.origin))
    _refuse_too_many(source, sum(table.count for _, table in numbered))
    steps: list[Step] = []
    warnings: dict[str, None] = {}
    mismatch = ""
    if heading.rigs and rig.name not in heading.rigs:
        mismatch = (
            f"the campaign was written for {' or '.join(heading.rigs)}, and the rig is {rig.name}"
        )
        warnings[mismatch] = None
    for number, table in numbered:
        try:
            for step in table.steps(rig):
                check_step(rig, step)
                warnings.update(dict.fromkeys(f"step {number}: {w}" for w in step_warnings(step)))
                steps.append(step)
        except InputError as error:
            causes = [mismatch] * bool(mismatch) + [f"step {number} ({table.kind}): {error}"]
            raise InputError("\n".join(f"{source.origin}: {each}" for each in causes)) from error
    name = heading.name or Path(source.origin).stem
    return Campaign(name, steps, source, heading.description, tuple(warnings), heading.retries)


def _heading(source: CampaignSource) -> _Heading:
    table = toml_schema.parse_toml(source.text, source.origin, FORMAT_VERSION)
    return toml_schema.validate(_Heading, table, source.origin)


def _tables(heading: _Heading, origin: str) -> Iterator[tuple[int, StepTable]]:
    def takes(step: dict[str, Any], key: str) -> bool:
        return key not in step and key in _KEYS_OF_KIND.get(str(step.get("kind")), ())

    for key, values in heading.repeat.items():
        if not values:
            raise InputError(f"{origin}: repeat.{key}: is an empty list")
        if not any(takes(step, key) for step in heading.step):
            hint = toml_schema.suggest(
                key, set().union(*_KEYS_OF_KIND.values()) - {key}, cutoff=0.8
            )
            raise InputError(
                f"{origin}: repeat.{key}: no step leaves this key to be filled in.{hint}"
            )
    for values_now in product(*heading.repeat.values()):
        settings = dict(zip(heading.repeat, values_now, strict=True))
        steps = [{k: v for k, v in settings.items() if takes(s, k)} | s for s in heading.step]
        yield from enumerate(toml_schema.validate(_Steps, {"step": steps}, origin).step, start=1)


def _refuse_too_many(source: CampaignSource, count: int) -> None:
    if count > MOST_STEPS:
        raise InputError(
            f"{source.origin}: has {count:,} steps or more; the most is {MOST_STEPS:,}"
        )
