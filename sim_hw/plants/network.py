"""Heat capacities joined by conductances, stepped exactly so that stiffness costs nothing."""

from collections.abc import Sequence

import numpy as np

from sim_hw.plants.plant import LONGEST_ADVANCE, SAMPLE_S, Floats

Link = tuple[int, int, float]
"""Two nodes and the conductance between them, in W/K."""

_LAGS = np.subtract.outer(np.arange(LONGEST_ADVANCE), np.arange(LONGEST_ADVANCE)).T


class ThermalNetwork:
    """A network of nodes, each with one temperature.

    It solves C dT/dt = q(t) - K (T - T₀), where q is the net heat into each node at T₀.
    The caller works out q from the full nonlinear model before each advance, so steady states
    are exact even when C and K are a little out of date.
    """

    def __init__(self, temperatures_k: Sequence[float]) -> None:
        self.temperatures_k = np.array(temperatures_k, dtype=np.float64)
        self._conductances = np.zeros((len(temperatures_k),) * 2)

    def join(self, links: Sequence[Link]) -> None:
        rows = [[0.0] * len(self._conductances) for _ in self._conductances]
        for one, other, conductance in links:
            rows[one][one] -= conductance
            rows[other][other] -= conductance
            rows[one][other] += conductance
            rows[other][one] += conductance
        self._conductances = np.array(rows)

    def conduction_w(self) -> Floats:
        """The net heat that the links bring each node now."""
        return self._conductances @ self.temperatures_k

    def linearise(self, capacities_j_per_k: Floats, sinks_w_per_k: dict[int, float]) -> None:
        stiffness = -self._conductances
        for node, conductance in sinks_w_per_k.items():
            stiffness[node, node] += conductance
        scale = capacities_j_per_k**-0.5
        rates_per_s, modes = np.linalg.eigh(stiffness * np.outer(scale, scale))
        decay = np.maximum(rates_per_s * SAMPLE_S, 1e-15)[:, None]
        impulse = -np.expm1(-decay) / decay * SAMPLE_S * np.exp(-decay * np.arange(LONGEST_ADVANCE))
        self._response = impulse[:, _LAGS] * (_LAGS >= 0)
        self._from_modes = scale[:, None] * modes
        self._to_modes = self._from_modes.T.copy()

    def advance(self, heat_w: Floats) -> Floats:
        """Return each node's temperature after each sample of heat (nodes × samples)."""
        samples = heat_w.shape[1]
        modal = (self._to_modes @ heat_w)[:, None, :] @ self._response[:, :samples, :samples]
        temperatures_k: Floats = self._from_modes @ modal[:, 0, :]
        temperatures_k += self.temperatures_k[:, None]
        self.temperatures_k = temperatures_k[:, -1]
        return temperatures_k
