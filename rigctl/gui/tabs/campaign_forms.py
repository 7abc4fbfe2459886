"""Forms that write a campaign file."""

from typing import Any

import tomlkit
from PyQt6.QtWidgets import QCheckBox, QFormLayout, QLineEdit, QWidget

from rigctl.campaign.campaign_files import FORMAT_VERSION
from rigctl.campaign.step import CampaignSource
from rigctl.common.errors import InputError
from rigctl.gui.signals import Signal
from rigctl.gui.widgets.flow import Flow
from rigctl.gui.widgets.number_fields import NumberField, typed
from rigctl.gui.widgets.parts import label, literal
from rigctl.rig.drives import safe_level
from rigctl.rig.rig import Rig


class StepForm(QWidget):
    """The base of the forms that write a campaign of one step."""

    changed = Signal()

    def __init__(self, rig: Rig, name: str) -> None:
        super().__init__()
        self._rig = rig
        self._form = QFormLayout(self)
        self._form.setContentsMargins(0, 0, 0, 0)
        self._form.setVerticalSpacing(5)
        self.name = QLineEdit(name)
        self.name.textChanged.connect(self.changed)
        self._form.addRow(label("Name"), self.name)
        of_loops = {loop.heater for loop in rig.file.loop.values()}
        plugged = [heater for heater in rig.file.heater if heater in rig.supply_of]
        self.heaters = {heater: QCheckBox(literal(heater)) for heater in plugged}
        for heater, box in self.heaters.items():
            box.setChecked(heater not in of_loops)
            box.toggled.connect(self.changed)
        self._form.addRow(label("Heaters"), Flow(self.heaters.values(), gap=6))
        loads = [heater for heater in plugged if heater not in of_loops] or plugged
        self._safe_v, self._safe_w = safe_level(rig, loads)
        self._add_own_fields()
        self.duration = self._number("Each point (s)", "600")
        self.setpoints = {
            loop: self._number(f"{loop[:1].upper()}{loop[1:18]} (K)", "", "not held")
            for loop in rig.file.loop
        }
        self.settle = self._tick("End each point once steady")

    def source(self) -> CampaignSource:
        heaters = [heater for heater, box in self.heaters.items() if box.isChecked()]
        if not heaters:
            raise InputError("choose at least one heater")
        step = {"kind": "", "heaters": heaters} | self._own_keys()
        step["duration_s"] = self.duration.value()
        setpoints_k = {loop: field.optional_value() for loop, field in self.setpoints.items()}
        if held := {loop: kelvin for loop, kelvin in setpoints_k.items() if kelvin is not None}:
            step["setpoints_k"] = held
        if self.settle.isChecked():
            step["settle"] = {"min_s": min(120.0, self.duration.value())}
        name = self.name.text().strip() or "campaign"
        wiring = {"wiring": self._rig.sources.wiring} if self._rig.sources.wiring else {}
        document = {"format_version": FORMAT_VERSION, "name": name, **wiring, "step": [step]}
        return CampaignSource(origin=name, text=tomlkit.dumps(document))

    def _add_own_fields(self) -> None:
        raise NotImplementedError

    def _own_keys(self) -> dict[str, Any]:
        raise NotImplementedError

    def _number(self, title: str, text: str, hint: str = "") -> NumberField:
        field = NumberField(title, text, hint)
        field.textChanged.connect(self.changed)
        self._form.addRow(label(title), field)
        return field

    def _tick(self, title: str, *, is_on: bool = False) -> QCheckBox:
        box = QCheckBox(title)
        box.setChecked(is_on)
        box.toggled.connect(self.changed)
        self._form.addRow(box)
        return box


class RampForm(StepForm):
    """The form for a ramp of heater power."""

    def _add_own_fields(self) -> None:
        self.first = self._number("From (W each)", "0")
        self.last = self._number("To (W each)", _rounded(self._safe_w))
        self.points = self._number("Points", "10")
        self.back = self._tick("Come back down the same way", is_on=True)

    def _own_keys(self) -> dict[str, Any]:
        ends = {"from_w": self.first.value(), "to_w": self.last.value()}
        points = self.points.value()
        if not points.is_integer() or not 2 <= points <= 1e6:
            raise InputError("Points: a ramp has a whole number of them, 2 or more")
        return {"kind": "ramp", **ends, "points": int(points), "back": self.back.isChecked()}


class SweepForm(StepForm):
    """The form for a sweep of sine frequencies."""

    def _add_own_fields(self) -> None:
        offsets = " ".join(_rounded(share * self._safe_v) for share in (0.5, 1))
        self.offsets = self._number("Offsets (V)", offsets, "parted by spaces")
        self.amplitude = self._number("Amplitude (V)", _rounded(self._safe_v / 5))
        frequencies = " ".join(map(typed, (0.1, 0.5, 1, 2, 4)))
        self.frequencies = self._number("Frequencies (Hz)", frequencies, "parted by spaces")

    def _own_keys(self) -> dict[str, Any]:
        return {
            "kind": "sine",
            "offsets_v": self.offsets.values(),
            "amplitude_v": self.amplitude.value(),
            "frequencies_hz": self.frequencies.values(),
        }


def _rounded(value: float) -> str:
    return typed(float(f"{value:.2g}"))
