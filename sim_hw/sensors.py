"""The volts that thermometers and transducers put on their wires."""

from collections.abc import Mapping, Sequence

import numpy as np

from calibration import Curve
from sim_hw.faults import Active
from sim_hw.mounting import Mounting
from sim_hw.plants.plant import Floats, Plant, PlantSettings
from sim_hw.wiring import Thermometer, Transducer

COMPLIANCE_V = 11.0

_TABLE_K = np.geomspace(0.3, 2000, 9000)
_TABLE_SPACING_K = 10_000.0


class Thermometers:
    """All the thermometers, which turn temperatures into volts."""

    def __init__(
        self, thermometers: Sequence[Thermometer], plant: Plant, settings: PlantSettings
    ) -> None:
        self._thermometers = thermometers
        places = {t.name: index_of(t.name, t.place, plant.places) for t in thermometers}
        self._mounting = Mounting(places, plant.places.index("cold_head"), settings)
        # The curves lie end to end in one table, so that one interpolation serves every sensor.
        curves = list(dict.fromkeys(each.curve for each in thermometers))
        self._shifts_k = np.array(
            [[curves.index(t.curve) * _TABLE_SPACING_K] for t in thermometers]
        )
        self._table_k = np.concatenate(
            [_TABLE_K + i * _TABLE_SPACING_K for i in range(len(curves))]
        )
        self._table = np.concatenate([_readings_beyond_the_ends(curve) for curve in curves])
        self.open_sources: frozenset[str] = frozenset()
        self.excite({}, frozenset())

    def excite(self, currents_a: Mapping[str, float], faults: Active) -> None:
        """Sensors on one source are in series: a break takes all its volts from the rest."""
        self._mounting.suffer(faults)
        self.open_sources = frozenset(
            t.source for t in self._thermometers if ("open", t.name) in faults
        )
        self._gains = np.zeros((len(self._thermometers), 1))
        self._breaks_v = np.zeros_like(self._gains)
        for row, thermometer in enumerate(self._thermometers):
            current_a = currents_a.get(thermometer.source, 0.0)
            if ("open", thermometer.name) in faults:
                self._breaks_v[row] = COMPLIANCE_V * np.sign(current_a)
            elif thermometer.source in self.open_sources or ("short", thermometer.name) in faults:
                continue
            else:
                is_resistor = thermometer.curve.unit == "ohm"
                self._gains[row] = current_a if is_resistor else current_a > 0

    def volts(self, temperatures_k: Floats) -> Floats:
        shifted_k = self._mounting.felt_k(temperatures_k) + self._shifts_k
        volts: Floats = np.interp(shifted_k, self._table_k, self._table) * self._gains
        return volts + self._breaks_v if self.open_sources else volts


class Transducers:
    """All the pressure transducers, which turn pressures into volts."""

    def __init__(self, transducers: Sequence[Transducer], plant: Plant) -> None:
        self._v_per_kpa = np.zeros((len(transducers), len(plant.ports)))
        for row, each in enumerate(transducers):
            port = index_of(each.name, each.port, plant.ports)
            self._v_per_kpa[row, port] = each.sensitivity_v_per_kpa
        self._vacuum_v = np.array([each.vacuum_v for each in transducers]).reshape(-1, 1)
        self._names = [each.name for each in transducers]
        self._shorted: list[int] = []

    def suffer(self, faults: Active) -> None:
        self._shorted = [row for row, name in enumerate(self._names) if ("short", name) in faults]

    def volts(self, pressures_kpa: Floats) -> Floats:
        volts: Floats = self._v_per_kpa @ pressures_kpa + self._vacuum_v
        if self._shorted:
            volts[self._shorted] = 0.0
        return volts


def index_of(name: str, place: str, places: Sequence[str]) -> int:
    if place not in places:
        raise ValueError(f"{name} is at {place!r}, but the plant has only {', '.join(places)}")
    return places.index(place)


def _readings_beyond_the_ends(curve: Curve) -> Floats:
    """A sensor goes on where its calibration stops: carry each end on as a power law."""
    readings = curve.reading(_TABLE_K)
    known = np.flatnonzero(np.isfinite(readings))
    log_k, log_readings = np.log(_TABLE_K), np.log(readings)
    first, last = known[0], known[-1]
    for end, inner, beyond in (
        (first, known[1], slice(first)),
        (last, known[-2], slice(last, None)),
    ):
        slope = (log_readings[end] - log_readings[inner]) / (log_k[end] - log_k[inner])
        log_readings[beyond] = log_readings[end] + slope * (log_k[beyond] - log_k[end])
    return np.exp(log_readings)
