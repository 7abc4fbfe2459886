"""Numbers as people type them. Either decimal mark will do; what is ambiguous is refused."""

import math
import re

from PyQt6.QtCore import QLocale, Qt
from PyQt6.QtGui import QKeyEvent
from PyQt6.QtWidgets import QLineEdit

from rigctl.common.errors import InputError
from rigctl.gui.widgets.parts import set_look

_NUMBER = re.compile(r"[+-]?(\d+[.,]?\d*|[.,]\d+)([eE][+-]?\d+)?", re.ASCII)
_PERHAPS_THOUSANDS = re.compile(r"[+-]?[1-9]\d{0,2}([.,])\d{3}")


def parse_number(text: str) -> float:
    text = text.strip()
    if not text:
        raise InputError("a number is needed")
    if not _NUMBER.fullmatch(text) or not math.isfinite(value := float(text.replace(",", "."))):
        raise InputError(f"{text!r} is not a number")
    mark = QLocale().decimalPoint()
    if (grouped := _PERHAPS_THOUSANDS.fullmatch(text)) and grouped[1] != mark:
        whole, fraction = text.replace(grouped[1], ""), text.replace(grouped[1], mark)
        raise InputError(f"{text!r} is ambiguous: write {whole} or {fraction}")
    return value


def typed(value: float) -> str:
    """As `parse_number` reads it back."""
    return f"{value:.6g}".replace(".", "," if QLocale().decimalPoint() == "," else ".")


class NumberField(QLineEdit):
    """A text field for a number. Unlike a spin box, it changes only by typing."""

    def __init__(self, name: str, text: str = "", hint: str = "") -> None:
        super().__init__(text)
        self.setAccessibleName(name)
        self.setPlaceholderText(hint)
        self.setMinimumWidth(44)
        self.textEdited.connect(self._mark_edited)

    def value(self) -> float:
        return self._parse(self.text())

    def optional_value(self) -> float | None:
        return self.value() if self.text().strip() else None

    def values(self) -> list[float]:
        """Separated by spaces or semicolons. A comma alone is a decimal mark."""
        return [self._parse(each) for each in re.split(r",?[\s;]+", self.text().strip(" ;"))]

    def _parse(self, text: str) -> float:
        try:
            return parse_number(text)
        except InputError as error:
            set_look(self, "wrong")
            raise InputError(f"{self.accessibleName()}: {error}") from error

    def _mark_edited(self) -> None:
        set_look(self, "")


class RigField(NumberField):
    """A number field that shows the rig's present value until it is edited.

    An edit is highlighted until it is sent, or Escape is pressed.
    """

    def __init__(self, name: str, hint: str = "") -> None:
        super().__init__(name, hint=hint)
        self.setAlignment(Qt.AlignmentFlag.AlignRight)
        self.is_edited = False

    def follow(self, value: float | None) -> None:
        text = "" if value is None else typed(float(f"{value:.4g}"))
        if not self.is_edited and text != self.text():
            is_selected = self.hasSelectedText()
            self.setText(text)
            if is_selected:  # or what is typed next would be added to the number
                self.selectAll()

    def settle(self) -> None:
        self.is_edited = False
        set_look(self, "")

    def keyPressEvent(self, event: QKeyEvent | None) -> None:
        if event and event.key() == Qt.Key.Key_Escape:
            self.settle()
        else:
            super().keyPressEvent(event)

    def _mark_edited(self) -> None:
        self.is_edited = True
        set_look(self, "edited")
