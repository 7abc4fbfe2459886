"""The cases of the dissertation's tables 6-7 and 6-8, with the slug speeds that it found."""

from typing import Any, NamedTuple

from rigctl.common.toml_schema import validate
from rigctl.slug_model.pipe_design import Design


class Case(NamedTuple):
    """One published case of the model: its inputs, and the slug speed that was found."""

    load_w: float
    condenser_k: float
    condenser_m: float
    adiabatic_m: float
    published_m_per_s: float
    tubes: int = 14

    def design(self, **changes: Any) -> Design:
        """With the fill and the wall that the dissertation states."""
        fields = self._asdict() | {"inner_diameter_m": 0.5e-3, "fill_percent": 50.0, "fill_k": 3.0}
        del fields["published_m_per_s"]
        fields |= {"wall_w_per_m_k": 0.4149, "wall_j_per_kg_k": 2.58}
        return validate(Design, fields | changes, "option")


CASES = {
    1: Case(0.1, 3.0, 0.07, 0.15, 0.4025),
    2: Case(0.1, 3.0, 0.07, 0.20, 0.5443),
    3: Case(0.1, 3.0, 0.07, 0.30, 0.5820),
    4: Case(0.1, 3.0, 0.07, 0.40, 0.5962),
    5: Case(0.1, 3.0, 0.07, 0.50, 0.6095),
    6: Case(0.1, 3.0, 0.10, 0.20, 0.6968, tubes=8),
    7: Case(0.1, 3.794, 0.09, 0.38, 0.3768),
    8: Case(0.025, 3.189, 0.09, 0.38, 0.2061),
    9: Case(0.05, 3.382, 0.09, 0.38, 0.2451),
    10: Case(0.0749, 3.564, 0.09, 0.38, 0.3172),
    11: Case(0.1332, 3.949, 0.09, 0.38, 0.5194),
    12: Case(0.2, 4.342, 0.09, 0.38, 0.4989),
    13: Case(0.2378, 4.537, 0.09, 0.38, 0.4770),
}
TABLE_6_8 = range(7, 14)
