"""Notice dry-out during a ramp, from the conductance falling away from its peak."""

from collections.abc import Mapping
from statistics import fmean

from rigctl.rig.rig import Rig

_DRY_SHARE = 0.8
_LEAST_DIFFERENCE_K = 0.05  # below this, offsets between thermometers swamp a conductance


class DryOutWatch:
    """Each section's peak conductance so far in a ramp."""

    def __init__(self, rig: Rig) -> None:
        self._rig = rig
        self._peaks_w_per_k: dict[str, float] = {}

    def dry_section(self, heaters: list[str], means: Mapping[str, float]) -> str | None:
        """Take a finished step's means, and name a section that has dried out."""
        rig = self._rig
        for section in rig.file.section:
            heated = [heater for heater in heaters if rig.section_of(heater) == section]
            hot = [
                name for heater in heated for name in rig.thermometers_at(rig.inputs[heater].place)
            ]
            cold = rig.thermometers_at(f"{section}.condenser")
            if not hot or not cold:
                continue
            difference_k = fmean(means[name] for name in hot) - fmean(means[name] for name in cold)
            if not difference_k > _LEAST_DIFFERENCE_K:
                continue
            conductance_w_per_k = sum(means[heater] for heater in heated) / difference_k
            peak_w_per_k = max(self._peaks_w_per_k.get(section, 0.0), conductance_w_per_k)
            self._peaks_w_per_k[section] = peak_w_per_k
            if conductance_w_per_k < _DRY_SHARE * peak_w_per_k:
                return section
        return None
