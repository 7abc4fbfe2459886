"""Keep a rig's latest cooldown from one run to the next, for the forecast."""

import logging
from typing import Literal

from pydantic import BaseModel, FiniteFloat

from rigctl.common.errors import RigctlError
from rigctl.common.formatting import file_name
from rigctl.common.paths import home
from rigctl.measurement.cooldown_forecast import Cooldown

_log = logging.getLogger(__name__)


class _Saved(BaseModel):
    """The contents of the file."""

    format_version: Literal[1] = 1
    course: list[tuple[FiniteFloat, FiniteFloat]]


class CooldownMemory:
    """A file for each rig, and another for its simulation. Without it, the range is only wider."""

    def __init__(self, cooldown: Cooldown, rig_name: str, *, is_simulated: bool) -> None:
        self._cooldown = cooldown
        self._name = f"{file_name(rig_name)}.{'simulated' if is_simulated else 'real'}.json"
        try:
            saved = (home("cooldowns") / self._name).read_bytes()
            cooldown.earlier = _Saved.model_validate_json(saved).course
        except FileNotFoundError:
            pass
        except (OSError, ValueError, RigctlError) as error:
            _log.warning("The earlier cooldown cannot be read: %s", error)
        self._saved = cooldown.earlier

    def save_if_new(self) -> None:
        if self._cooldown.earlier is not self._saved:
            self._saved = self._cooldown.earlier
            try:  # in one try, since the loop must not wait for a file that something holds
                text = _Saved(course=self._saved).model_dump_json()
                (home("cooldowns") / self._name).write_text(text, encoding="utf-8")
            except (OSError, RigctlError) as error:
                _log.warning("This cooldown cannot be kept for the next: %s", error)
