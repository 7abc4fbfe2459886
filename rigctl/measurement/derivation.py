"""The derived channels' samples, from those of the measured ones."""

import numpy as np
from numpy.typing import NDArray

from rigctl.common.readings import Floats, Validity
from rigctl.rig.rig import Rig

Validities = NDArray[np.uint8] | None
"""None when every sample is valid."""


class Derivation:
    """The formulas of a rig's derived channels."""

    def __init__(self, rig: Rig) -> None:
        self._fluid = rig.file.fluid
        self._rows = len(rig.rows)
        self._channels = [
            (rig.rows[name], table, [rig.rows[source] for source in table.sources.values()])
            for name, table in rig.file.derived.items()
        ]

    def extend(self, measured: Floats, validity: Validities) -> tuple[Floats, Validities]:
        """Add a row for each derived channel. One with an invalid source has that one's reason."""
        values = np.empty((self._rows, measured.shape[1]))
        values[: len(measured)] = measured
        for row, table, sources in self._channels:
            values[row] = table.evaluate(self._fluid, *[values[source] for source in sources])
        if validity is None and not np.isnan(values[len(measured) :]).any():
            return values, None
        reasons = np.zeros(values.shape, np.uint8)
        if validity is not None:
            reasons[: len(measured)] = validity
        for row, _, sources in self._channels:
            reasons[row, np.isnan(values[row])] = Validity.OFF_CURVE
            for source in reversed(sources):
                np.copyto(reasons[row], reasons[source], where=reasons[source] != Validity.OK)
        return values, reasons
