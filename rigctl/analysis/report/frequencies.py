"""The figures and tables of spectra, phases and the response to a sine."""

from collections import defaultdict
from collections.abc import Iterator

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.ticker import FormatStrFormatter, LogLocator, NullFormatter

from rigctl.analysis.estimate import Estimate
from rigctl.analysis.listings import Listing, shown
from rigctl.analysis.oscillations import channel_spectra
from rigctl.analysis.report.drawing import Chart, colour, graded, legend_below, literal, panels
from rigctl.analysis.run_analysis import RunAnalysis
from rigctl.analysis.settled import Settled, number_in
from rigctl.analysis.spectra import Response, Spectrum
from rigctl.analysis.steps import StepAnalysis
from rigctl.rig.geometry_tables import PIPE
from rigctl.store.run_reader import Run

_MOST_CHANNELS = 6
_MOST_POINTS = 600
_LABELLED_SHARE = 0.03  # of the highest peak's amplitude
_LABELS_APART = 1.5  # as a ratio of frequencies


def spectra(run: Run, analysis: RunAnalysis) -> Iterator[Chart]:
    places = {name: t.place for name, t in analysis.rig.inputs.items()} if analysis.rig else {}
    units = {name: analysis.units[name] for name in _main_channels(analysis, places)}
    found = {
        title: channel_spectra(Settled(run, step.row, analysis.rig), units)
        for title, step in _main_steps(analysis).items()
    }
    names = [name for name in units if any(name in each for each in found.values())]
    if not names:
        return
    figure, axes = panels(len(names), columns=2, height_in=2.0, sharex=True)
    key = {}
    for axis, name in zip(axes, names, strict=True):
        named_hz: list[float] = []
        for number, (title, of_step) in enumerate(found.items()):
            if name in of_step:
                key[title] = _draw_spectrum(axis, of_step[name], colour(number), named_hz)
        axis.set_title(literal(f"{name}, {places[name]}" if name in places else name))
        axis.set(ylabel=literal(f"Density ({units[name] or '1'}²/Hz)"), ymargin=0.15)
    for axis in axes[-2:]:
        axis.set_xlabel("Frequency (Hz)")
        axis.xaxis.set_major_formatter(FormatStrFormatter("%g"))
        axis.tick_params(labelbottom=True)
    legend_below(figure, key)
    yield Chart("spectra", "Welch spectra of the settled parts, with their main peaks.", figure)


def sine_response(run: Run, analysis: RunAnalysis) -> Iterator[Chart]:
    curves: dict[tuple[str, float | None], list[Response]] = defaultdict(list)
    for step in analysis.steps:
        for name, section in step.sections.items():
            if section.motion.driven:
                curves[name, number_in(step.row, "offset_v")].append(section.motion.driven)
    if len({each.frequency_hz for found in curves.values() for each in found}) < 2:
        return
    sections = list(dict.fromkeys(name for name, _ in curves))
    offsets_v = list(dict.fromkeys(offset_v for _, offset_v in curves))
    count = len(sections)
    figure, axes = panels(2 * count, columns=count, height_in=1.9, sharex=True, sharey="row")
    key: dict[str, Artist] = {}
    for (name, offset_v), found in curves.items():
        gains, lags = axes[sections.index(name) :: count]
        hz, gain, u_gain, lag_deg, u_lag_deg = np.array(sorted(found)).T
        shade = graded(offsets_v.index(offset_v), len(offsets_v))
        bars = gains.errorbar(hz, gain, u_gain, fmt="o-", color=shade)
        lags.errorbar(hz, (lag_deg + 90) % 360 - 90, u_lag_deg, fmt="o-", color=shade)
        gains.set(title=literal(name), xscale="log", yscale="log", ylabel="Gain (K/W)")
        gains.yaxis.set_major_locator(LogLocator(subs=(1, 2, 5)))
        gains.yaxis.set_major_formatter(FormatStrFormatter("%g"))
        gains.yaxis.set_minor_formatter(NullFormatter())
        lags.set(xlabel="Frequency (Hz)", ylabel="Lag (°)")
        key[f"offset {offset_v:g} V" if offset_v else "sine"] = bars.lines[0]
    for axis in axes:
        axis.xaxis.set_major_formatter(FormatStrFormatter("%g"))
        axis.label_outer()
    legend_below(figure, key)
    yield Chart("sine-response", "How the evaporator's temperature follows a sine load.", figure)


def motion_listings(run: Run, analysis: RunAnalysis) -> Iterator[Listing]:
    rows = []
    for step in analysis.steps:
        for name, (_, _, motion) in step.sections.items():
            peak, driven = motion.oscillation, motion.driven
            cells = (
                peak and _measured(peak.frequency_hz, peak.u_frequency_hz),
                peak
                and _measured(1 / peak.frequency_hz, peak.u_frequency_hz / peak.frequency_hz**2),
                peak and f"{peak.amplitude:.3g}",
                _lag(motion.following),
                driven and f"{driven.frequency_hz:g}",
                driven and _measured(driven.gain, driven.u_gain),
                _lag(driven),
            )
            if any(cells):
                rows.append([str(step.index), name, *map(shown, cells)])
    own = ("oscillation (Hz)", "period (s)", "amplitude (K)", "lag behind the first section (°)")
    forced = ("drive (Hz)", "gain (K/W)", "lag behind the drive (°)")
    yield Listing("Oscillations and phases", ("step", "section", *own, *forced), rows)

    names = [name for name in analysis.units if any(s.peaks.get(name) for s in analysis.steps)]
    rows = [
        [str(step.index), *("\n".join(map(str, step.peaks.get(name, []))) for name in names)]
        for step in analysis.steps
    ]
    yield Listing("Spectral peaks, the highest first", ("step", *names), rows if names else [])


def _measured(value: float, u: float) -> str:
    return str(Estimate(value, {"all": u}))


def _lag(found: Response | None) -> str | None:
    return _measured(found.lag_deg, found.u_lag_deg) if found else None


def _main_channels(analysis: RunAnalysis, places: dict[str, str]) -> list[str]:
    """The first section's thermometers and the pipe's pressures, or else the first few."""
    names = [name for name in analysis.units if any(name in s.peaks for s in analysis.steps)]
    wanted = {PIPE, *analysis.sections[:1]} if analysis.sections else set()
    on_pipe = [name for name in names if places.get(name, "").rsplit(".", 1)[0] in wanted]
    return (on_pipe or names)[:_MOST_CHANNELS]


def _main_steps(analysis: RunAnalysis) -> dict[str, StepAnalysis]:
    peaks = [peak for curve in analysis.curves if curve.spans_loads and (peak := curve.peak)]
    chosen = {}
    if steps := [step for step in analysis.steps if step.peaks and "stopped" not in step.flags]:
        most = max(reversed(steps), key=lambda step: step.load_w)
        chosen[most.index] = (", the greatest load" if most.load_w else "", most)
    if peaks:
        chosen[peaks[0].step.index] = (", the peak conductance", peaks[0].step)
    return {f"step {index}{why}": step for index, (why, step) in chosen.items()}


def _draw_spectrum(axis: Axes, found: Spectrum, shade: str, named_hz: list[float]) -> Artist:
    """Bins too close to tell apart on a log axis are drawn as their highest, to keep the peaks."""
    firsts = np.unique(np.geomspace(1, len(found.density) - 1, _MOST_POINTS).astype(int))
    density = np.maximum.reduceat(found.density, firsts)
    (line,) = axis.plot(found.frequency_hz[firsts], density, color=shade, linewidth=0.7)
    axis.set(xscale="log", yscale="log" if density.any() else "linear")
    for peak in found.peaks:
        if peak.amplitude < _LABELLED_SHARE * found.peaks[0].amplitude:
            break
        if all(abs(np.log(peak.frequency_hz / hz)) > np.log(_LABELS_APART) for hz in named_hz):
            named_hz.append(peak.frequency_hz)
            text = f"{peak.frequency_hz:.3g} Hz"
            top = found.density[np.abs(found.frequency_hz - peak.frequency_hz).argmin()]
            spot = peak.frequency_hz, top
            axis.annotate(text, spot, (2, 2), textcoords="offset points", fontsize=7, color=shade)
    return line
