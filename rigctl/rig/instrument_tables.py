"""The rig file's tables for instruments."""

import re
from typing import Annotated, Any, ClassVar, Literal, Self

from pydantic import AfterValidator, Field, PositiveFloat, field_validator, model_validator

from rigctl.common.toml_schema import Table, suggest

_OWN = "your own class"
_OWN_CLASS = re.compile(r".+:[^\W\d]\w*")


def _shaped(pattern: str, description: str) -> AfterValidator:
    def check(text: str) -> str:
        if not re.fullmatch(pattern, text):
            raise ValueError(f"should be {description}; found {text!r}")
        return text

    return AfterValidator(check)


InputPin = Annotated[str, _shaped(r"[^/]+/[^/\s]+", "a DAQ and its channel, as 'thermometry/ai0'")]
OutputPin = Annotated[str, _shaped(r"[^/]+/[^/\s]+", "a DAQ and its channel, as 'thermometry/ao0'")]
Terminal = Annotated[str, _shaped(r"PFI(0|[1-9]\d?)", "a digital terminal, as 'PFI4'")]
DeviceName = Annotated[str, _shaped(r"[\w-]+", "the device's name in NI MAX, as 'Dev1'")]


def split_pin(pin: str) -> tuple[str, str]:
    daq, _, channel = pin.partition("/")
    return daq, channel


class InstrumentTable(Table):
    """The base of the tables for instruments: a driver and its settings."""

    _KEYS: ClassVar[dict[str, tuple[str, ...]]]
    """For each driver, the keys that not every driver takes."""
    _REQUIRED: ClassVar[tuple[str, ...]]

    driver: str
    """One of ours, or a lab's own as `file.py:Class` or `package.module:Class`."""
    settings: dict[str, Any] = {}
    """The keyword arguments of a lab's own class."""

    @property
    def is_own(self) -> bool:
        return self.driver not in self._KEYS

    @field_validator("driver")
    @classmethod
    def _is_known(cls, driver: str) -> str:
        if driver not in cls._KEYS and not _OWN_CLASS.fullmatch(driver):
            raise ValueError(
                f"cannot be {driver!r}.{suggest(driver, cls._KEYS)} It is one of "
                f"{', '.join(cls._KEYS)}, or {_OWN} as 'file.py:Class'."
            )
        return driver

    @model_validator(mode="after")
    def _keys_suit_the_driver(self) -> Self:
        taken = self._KEYS.get(self.driver, ("settings",))
        special = {"settings"}.union(*self._KEYS.values())
        for key in sorted(self.model_fields_set & special - set(taken)):
            hint = f" Put what {_OWN} needs in `settings`." if self.is_own else ""
            raise ValueError(f"{self.driver} takes no {key}.{hint}")
        for key in taken:
            if key in self._REQUIRED and not getattr(self, key):
                raise ValueError(f"{self.driver} needs {key}")
        return self


_NI_KEYS = ("device", "clock_terminal", "convert_rate_hz", "buffer_s", "heartbeat_terminal")


class DaqTable(InstrumentTable):
    """A `[daq.NAME]` table: one data acquisition device."""

    _KEYS = {"ni-usb-6218": _NI_KEYS, "ni-usb-6211": _NI_KEYS}
    _REQUIRED = ("device",)

    device: DeviceName = ""
    shared_clock: bool = True
    """False for a DAQ that has no clock wire from the first one: its drift is then corrected."""
    clock_terminal: Terminal = ""
    """By default the clock leaves the first DAQ on PFI4, and enters the others on PFI0."""
    scan_order: list[str] = []
    """Channels to scan first, by their names in this file."""
    convert_rate_hz: PositiveFloat | None = None
    buffer_s: float = Field(default=20, ge=10, le=600)
    heartbeat_terminal: Terminal = ""


class CurrentSourceTable(InstrumentTable):
    """A `[current_source.NAME]` table: one current source for thermometers."""

    _KEYS = {
        "keithley-224": ("resource", "visa_library", "timeout_s", "compliance_v"),
        "lakeshore-120": (),
        "lakeshore-121": ("resource", "visa_library", "timeout_s"),
    }
    _REQUIRED = ("resource",)

    current_a: float = Field(gt=0, le=0.101)
    resource: str = ""
    visa_library: str = ""
    timeout_s: float = Field(default=1.0, ge=0.1, le=10)
    compliance_v: int = Field(default=10, ge=1, le=105)

    @property
    def has_a_knob(self) -> bool:
        return self.driver == "lakeshore-120"


class SupplyTable(InstrumentTable):
    """A `[supply.NAME]` table: one power supply and the heaters on it."""

    _KEYS = {
        "analog": ("output", "gain", "offset_v"),
        "agilent-6674a": ("resource", "visa_library", "timeout_s", "mode", "compliance_v"),
    }
    _REQUIRED = ("output", "resource")

    heaters: list[str] = Field(min_length=1)
    max_v: PositiveFloat = 10.0
    output: OutputPin = ""
    gain: PositiveFloat = 1.0
    offset_v: float = 0.0
    resource: str = ""
    visa_library: str = ""
    timeout_s: float = Field(default=1.0, ge=0.1, le=10)
    mode: Literal["current", "voltage"] = "current"
    compliance_v: float = Field(default=5.0, gt=0, le=60)
    """In constant current, the most that the heater and its leads may take."""

    @property
    def plays_sines(self) -> bool:
        return self.driver != "agilent-6674a"
