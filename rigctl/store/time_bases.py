"""Which times go with which series.

A rig has one clock, `data/time`. An import may have more: channels that were sampled at other
times are in `data_2`, `data_3` and so on, each group with a `time` of its own.
"""

import re
from collections.abc import Iterable

from rigctl.common.errors import InputError
from rigctl.store.records import TIME

_CHANNEL_GROUP = re.compile(r"data(_\d+)?")


def time_base_group(number: int) -> str:
    return "data" if number == 1 else f"data_{number}"


def name_of(path: str) -> str:
    """A channel goes by its own name, and any other series by its path."""
    group, _, name = path.partition("/")
    is_channel = _CHANNEL_GROUP.fullmatch(group) and name != "time"
    return name if is_channel or path == TIME else path


def time_path_of(path: str) -> str:
    group = path.partition("/")[0]
    return f"{group}/time" if _CHANNEL_GROUP.fullmatch(group) else TIME


def by_time_base(paths: Iterable[str]) -> dict[str, list[str]]:
    """The names of these series, by the path of their times."""
    names: dict[str, list[str]] = {}
    for path in paths:
        names.setdefault(time_path_of(path), []).append(name_of(path))
    return names


def shared_time_path(paths: Iterable[str]) -> str:
    sets = by_time_base(paths)
    if len(sets) > 1:
        listed = "; ".join(", ".join(names) for names in sets.values())
        raise InputError(
            "these channels were not sampled at the same times, so read each set by itself, "
            f"as run.read([name]), which gives its times too: {listed}"
        )
    return next(iter(sets), TIME)
