"""What the window remembers from one day to the next."""

from typing import TypeVar

from PyQt6.QtCore import QSettings

from rigctl.common.paths import home

Value = TypeVar("Value")


class Settings:
    """The window's saved preferences, such as its layout."""

    def __init__(self) -> None:
        self._store = QSettings(str(home() / "dashboard.ini"), QSettings.Format.IniFormat)

    def get(self, key: str, default: Value) -> Value:
        """The default also replaces a value that has been damaged."""
        try:
            value: Value = self._store.value(key, default, type(default))
        except TypeError:
            return default
        return value

    def set(self, key: str, value: object) -> None:
        self._store.setValue(key, value)

    def save(self) -> None:
        self._store.sync()
