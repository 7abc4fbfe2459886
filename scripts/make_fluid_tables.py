"""Write the table of CoolProp's values that lets `rigctl plan` do without CoolProp."""

import json
import re
from collections.abc import Iterable

import numpy as np

from rigctl.design.tabulated import ISOTHERMS_K, TABLES
from rigctl.physics.fluids import FLUIDS, Fluid


def rounded(values: Iterable[float]) -> list[float]:
    return [float(f"{value:.6g}") for value in values]


def compressibility(fluid: Fluid, density_kg_per_m3: float, kelvin: float) -> float:
    if not density_kg_per_m3:
        return 1.0
    pressure_kpa = fluid.pressure_kpa(kelvin, density_kg_per_m3)
    return fluid.ideal_gas_kg(pressure_kpa, 1, kelvin) / density_kg_per_m3


def table(fluid: Fluid) -> dict[str, object]:
    # The rows crowd towards the critical point, where the densities change fastest.
    span_k = fluid.critical.kelvin - fluid.lowest_k
    rows_k = fluid.lowest_k + span_k * np.sin(np.linspace(0, 0.93 * np.pi / 2, 33))
    densities = np.linspace(0, 1.001 * fluid.saturation(fluid.lowest_k).liquid_kg_per_m3, 21)
    return {
        "critical": rounded(fluid.critical),
        "saturation": [rounded(fluid.saturation(kelvin)) for kelvin in rows_k],
        "compressibility": [
            rounded([density, *(compressibility(fluid, density, k) for k in ISOTHERMS_K)])
            for density in densities
        ],
    }


if __name__ == "__main__":
    text = json.dumps({name: table(fluid) for name, fluid in FLUIDS.items()}, indent=2)
    a_row_a_line = re.sub(r"\[\s+([^\[\]]*?)\s+\]", lambda m: f"[{' '.join(m[1].split())}]", text)
    TABLES.write_text(a_row_a_line + "\n", encoding="utf-8", newline="\n")
