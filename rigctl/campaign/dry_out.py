"""Notice dry-out during a ramp, from the conductance falling away from its peak."""

from collections.abc import Mapping
from statistics import fmean

from rigctl.rig.rig import Rig
from rigctl.settling.rises import DRY_SHARE, HEATING_FROM_W, section_rise

_LEAST_DIFFERENCE_K = 0.05  # below this, offsets between thermometers swamp a conductance


class DryOutWatch:
    """Each section's peak conductance so far in a ramp."""

    def __init__(self, rig: Rig) -> None:
        self._rig = rig
        self._offsets_k: dict[str, float] = {}
        self._peaks: dict[str, tuple[float, int]] = {}
        """The conductance in W/K, and the campaign's point that had it."""

    @property
    def peak_point(self) -> float | None:
        """The mean over the sections."""
        return fmean(point for _, point in self._peaks.values()) if self._peaks else None

    def dry_section(self, point: int, heaters: list[str], means: Mapping[str, float]) -> str | None:
        """Take a finished step's means, and name a section that has dried out."""
        rig, dry = self._rig, None
        for section in rig.file.section:
            heated = [heater for heater in heaters if rig.section_of(heater) == section]
            rise = section_rise(rig, section, heated) if heated else {}
            rise_k = sum(weight * means[name] for name, weight in rise.items())
            load_w = sum(means[heater] for heater in heated)
            if load_w < HEATING_FROM_W and rise_k < 0:  # it would make the first loads look best
                self._offsets_k[section] = rise_k
            rise_k -= self._offsets_k.get(section, 0.0)
            if rise_k > _LEAST_DIFFERENCE_K:
                found = load_w / rise_k, point
                self._peaks[section] = peak = max(self._peaks.get(section, (0.0, point)), found)
                if found[0] < DRY_SHARE * peak[0]:
                    dry = dry or section
        return dry
