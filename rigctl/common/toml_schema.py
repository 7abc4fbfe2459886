"""TOML text into validated models, with errors that name the file, the field and the cause."""

import difflib
import os
import re
import tomllib
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any, TypeVar, get_args

from pydantic import BaseModel, ConfigDict, ValidationError
from pydantic_core import ErrorDetails

from calibration import CurveError
from calibration.text import UnreadableTextError, read_text
from rigctl.common.errors import InputError

Model = TypeVar("Model", bound=BaseModel)

_MOST_PROBLEMS_SHOWN = 10
_MISTAKEN_ESCAPE = re.compile(
    r"[\x00-\x08\x0b\x0c\x0e-\x1f]"
    r"|^(\w:|\.\.?)[\t\n\r]"  # after a drive, or a relative path's dots
    r"|\w[\t\n\r][^\s.]{0,255}\.\w{3,6}\Z"  # before a file's name
)


class Table(BaseModel):
    """The base of the tables in users' files: no unknown keys, NaN, infinity or quoted numbers."""

    model_config = ConfigDict(extra="forbid", strict=True, allow_inf_nan=False, frozen=True)


def shipped_files(folder: Path) -> dict[str, Path]:
    return {path.stem: path for path in sorted(folder.glob("*.toml"))}


def find_file(name_or_path: str | os.PathLike[str], shipped: Mapping[str, Path], what: str) -> Path:
    path = shipped.get(str(name_or_path), Path(name_or_path).expanduser())
    if os.path.isdir(path):  # noqa: PTH112
        raise InputError(f"{name_or_path}: is a folder, and not a {what} file")
    if not os.path.isfile(path):  # noqa: PTH113 (Path.is_file raises on an overlong name)
        raise InputError(
            f"{name_or_path}: no such {what} file.{suggest(str(name_or_path), shipped)} "
            f"The shipped ones: {', '.join(shipped)}"
        )
    return path


def read_file(path: Path) -> str:
    try:
        return read_text(path)
    except UnreadableTextError as error:
        raise InputError(str(error)) from error


def parse_toml(text: str, origin: str, newest_version: int) -> dict[str, Any]:
    try:
        table = tomllib.loads(text)
    except (ValueError, RecursionError) as error:
        raise InputError(f"{origin}: {error}{_syntax_hint(text, str(error))}") from error
    version = table.get("format_version", 1)
    if isinstance(version, int) and version > newest_version:
        raise InputError(f"{origin}: format_version {version} needs a newer rigctl")
    if field := next(_escaped_by_mistake(table), None):
        raise InputError(f"{origin}: {field}: holds a control character. {_BACKSLASH_HINT}")
    return table


def parse_model(model: type[Model], text: str, origin: object, newest_version: int) -> Model:
    return validate(model, parse_toml(text, str(origin), newest_version), str(origin))


@contextmanager
def errors_at(where: object) -> Iterator[None]:
    """Start the message of an input error with the file or the field that it is about."""
    try:
        yield
    except (InputError, CurveError) as error:
        raise InputError(f"{where}: {error}") from error


def validate(model: type[Model], table: object, origin: str, within: str = "") -> Model:
    try:
        return model.model_validate(table)
    except ValidationError as error:
        # A misspelt key is also a missing one, and the misspelling is the more useful message.
        errors = sorted(error.errors(), key=lambda each: each["type"] != "extra_forbidden")
        lines = [_explain(model, each, within) for each in errors[:_MOST_PROBLEMS_SHOWN]]
        raise InputError("\n".join(f"{origin}: {line}" for line in lines)) from error


def suggest(word: str, choices: Iterable[str], cutoff: float = 0.6) -> str:
    """` Did you mean 'x'?`, or nothing."""
    by_lower_case = {choice.lower(): choice for choice in choices}
    nearest = difflib.get_close_matches(word[:200].lower(), by_lower_case, n=1, cutoff=cutoff)
    return f" Did you mean {by_lower_case[nearest[0]]!r}?" if nearest else ""


def require_known(name: str, known: Iterable[str], what: str) -> None:
    names = list(known)
    if name not in names:
        choices = f" There are {', '.join(names)}." if names else ""
        raise InputError(f"there is no {what} {name!r}.{suggest(name, names)}{choices}")


_BACKSLASH_HINT = (
    "In double quotes a backslash starts an escape: write a Windows path in single quotes, "
    r"as 'C:\curves\T1.340', or with forward slashes."
)


def _syntax_hint(text: str, message: str) -> str:
    position = re.search(r"at line (\d+)", message)
    line = text.split("\n")[int(position[1]) - 1] if position else ""
    if re.search(r'"[^"]*\\', line):
        return f". {_BACKSLASH_HINT}"
    if re.search(r"=\s*-?\d+,\d", line):
        return ". Write decimals with a point, as 0.5."
    if "\xa0" in line:
        return ". The line holds a no-break space, as copied text may: type its spaces again."
    if re.search("[“”‘’„]", line):
        return '. Use straight quotes, as "text".'
    return ""


def _escaped_by_mistake(value: object, field: str = "") -> Iterator[str]:
    r"""The fields like "C:\temp\new": valid TOML, but a tab and a line break were not meant."""
    if isinstance(value, dict):
        for key, child in value.items():
            yield from _escaped_by_mistake(child, f"{field}.{key}".lstrip("."))
    elif isinstance(value, list):
        for number, child in enumerate(value, start=1):
            yield from _escaped_by_mistake(child, f"{field} {number}")
    elif isinstance(value, str) and _MISTAKEN_ESCAPE.search(value):
        yield field


def _explain(model: type[BaseModel], error: ErrorDetails, within: str) -> str:
    location, kind, context = error["loc"], error["type"], error.get("ctx", {})
    if kind == "extra_forbidden":
        key = str(location[-1])
        cause = f"unknown key.{suggest(key, _keys_at(model, location[:-1]), cutoff=0.3)}"
    elif kind == "missing":
        cause = "is missing"
    elif kind == "union_tag_not_found":
        cause = f"{context['discriminator']} is missing"
    elif kind == "union_tag_invalid":
        tags = re.findall(r"'([^']*)'", context["expected_tags"])
        cause = (
            f"{context['discriminator']} cannot be {context['tag']!r}."
            f"{suggest(context['tag'], tags)} It is one of {', '.join(tags)}."
        )
    elif kind == "value_error":
        cause = str(context["error"])
    else:
        cause = f"{error['msg'].removeprefix('Input ')}; found {repr(error['input'])[:60]}"
    field = within
    for part in location:
        field += f" {part + 1}" if isinstance(part, int) else f".{part}"
    field = re.sub(
        r"^(step \d+)\.(\w+)(\.?)", lambda m: f"{m[1]} ({m[2]}){m[3] and ' '}", field.strip(".")
    )
    return f"{field}: {cause}" if field else cause


def _keys_at(model: type[BaseModel], location: tuple[int | str, ...]) -> list[str]:
    models = [model]
    for part in map(str, location):
        fields = [each.model_fields[part] for each in models if part in each.model_fields]
        if fields:
            models = [inner for field in fields for inner in _models_in(field.annotation)]
        else:  # a name or an index, or the tag that picks one of several kinds
            models = [each for each in models if _has_tag(each, part)] or models
    return [key for each in models for key in each.model_fields]


def _models_in(annotation: object) -> Iterator[type[BaseModel]]:
    if isinstance(annotation, type) and issubclass(annotation, BaseModel):
        yield annotation
    for argument in get_args(annotation):
        yield from _models_in(argument)


def _has_tag(model: type[BaseModel], tag: str) -> bool:
    return any(tag in get_args(field.annotation) for field in model.model_fields.values())
