"""What oscillates in a step: the channels' spectra, and the evaporators' phases."""

import math
from dataclasses import dataclass

from rigctl.analysis.regimes import Band, Regime, regime_of
from rigctl.analysis.sections import Section
from rigctl.analysis.settled import Row, Settled, number_in
from rigctl.analysis.spectra import Peak, Response, Spectrum, response, spectra
from rigctl.rig.rig import Rig

_DRIVEN_UNITS = "W"
_LEAST_SWING = 0.01  # of a heater's mean power
_LEAST_SHARE = 0.15  # of the signal's rms: a fainter line is not what the evaporator is doing


@dataclass(frozen=True)
class Motion:
    """The oscillation in the temperature of one section's heated evaporator."""

    oscillation: Peak | None = None
    """Its main peak or band that neither the cooler nor the drive explains."""
    following: Response | None = None
    """How it follows the first section that oscillates, at that one's frequency."""
    driven: Response | None = None
    """How it follows a sine load, in kelvin per watt."""
    regime: Regime | None = None
    band: Band | None = None


def known_frequencies_hz(rig: Rig | None, drive_hz: float | None = None) -> dict[str, float]:
    ripple_hz = rig.file.cooler.ripple_hz if rig and rig.file.cooler else None
    return {name: hz for name, hz in (("drive", drive_hz), ("cooler", ripple_hz)) if hz}


def cooler_sensors(rig: Rig | None) -> list[str]:
    cooler = rig.file.cooler if rig else None
    return list(dict.fromkeys([cooler.sensor, *rig.file.thermometer])) if rig and cooler else []


def channel_spectra(settled: Settled, units: dict[str, str]) -> dict[str, Spectrum]:
    """Of every valid channel but the heaters."""
    if not settled.is_intact:
        return {}
    wanted = [name for name, unit in units.items() if unit != _DRIVEN_UNITS]
    series = {name: settled.series[name] for name in wanted if name in settled.series}
    known_hz = known_frequencies_hz(settled.rig, settled.drive_hz)
    return spectra(series, settled.rate_hz, known_hz, cooler_sensors=cooler_sensors(settled.rig))


def heater_lags(settled: Settled, row: Row) -> dict[str, Response | None]:
    """How each heater on a sine follows the first. Two DAQs' output clocks drift apart."""
    if not (settled.rig and settled.drive_hz and settled.is_intact):
        return {}
    asked = (name for name in settled.rig.file.heater if number_in(row, f"{name}_w"))
    powers_w = {name: settled.series[name] for name in asked if name in settled.series}
    swinging = [name for name, w in powers_w.items() if w.std() > _LEAST_SWING * w.mean()]
    return {
        name: response(powers_w[swinging[0]], powers_w[name], settled.rate_hz, settled.drive_hz)
        for name in swinging[1:]
    }


def motions(
    settled: Settled, sections: list[Section], of_channels: dict[str, Spectrum]
) -> dict[str, Motion]:
    found = {section.name: Motion() for section in sections}
    leader: tuple[Section, Peak] | None = None
    for section in sections:
        if not (settled.is_steady_state and section.hot):
            continue
        hot_k, rate_hz = settled.total(section.hot), settled.rate_hz
        peaks = (
            peak for name in section.hot if name in of_channels for peak in of_channels[name].peaks
        )
        least_k = _LEAST_SHARE * float(hot_k.std())
        unexplained = (peak for peak in peaks if not peak.label and peak.amplitude > least_k)
        own = max(unexplained, key=lambda peak: peak.amplitude, default=None)
        regime = band = None
        if main := of_channels.get(max(section.hot, key=section.hot.__getitem__)):
            rise_k = settled.trend(section.rise).mean if section.rise else 0.0
            regime, band = regime_of(hot_k, rate_hz, rise_k, main, own)
        if band and (not own or band.rms_k > own.amplitude):
            own = Peak(band.centre_hz, band.width_hz / 4, math.sqrt(2) * band.rms_k, "")
        leader = leader or (own and (section, own))
        following = driven = None
        if leader:
            leading_k = settled.total(leader[0].hot)
            following = response(leading_k, hot_k, rate_hz, leader[1].frequency_hz)
        if settled.drive_hz and section.load and section.is_heated:
            driven = response(settled.total(section.load), hot_k, rate_hz, settled.drive_hz)
        found[section.name] = Motion(own, following, driven, regime, band)
    return found
