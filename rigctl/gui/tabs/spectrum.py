"""The power spectrum of a channel's latest samples."""

import math
import time
from functools import partial
from typing import TYPE_CHECKING

import numpy as np
import pyqtgraph as pg

from rigctl.analysis.settled import number_in
from rigctl.common.readings import Singles
from rigctl.gui import theme
from rigctl.gui.charts.plot import Plot
from rigctl.gui.data.session import Session
from rigctl.gui.view import View
from rigctl.gui.widgets.parts import Choice, Line, column, label, row
from rigctl.gui.window_settings import Settings
from rigctl.rig.rig import Rig

if TYPE_CHECKING:
    from rigctl.analysis.spectra import Spectrum

_SPANS_S = {"1 min": 60.0, "3 min": 180.0, "10 min": 600.0}
_EVERY_S = 1.0
_LOWEST_BIN = 8 / 3  # eight cycles in the window, which is three segments long
_PEAKS = 4


def _analyse(
    name: str, series: dict[str, Singles], rate_hz: float, rig: Rig | None, drive_hz: float | None
) -> "Spectrum | None":
    """Of this channel. The others tell the cooler's line from the pipe's."""
    # These take a second to load, for scipy.
    from rigctl.analysis.oscillations import cooler_sensors, known_frequencies_hz
    from rigctl.analysis.spectra import spectra

    invalid, sensors = np.flatnonzero(np.isnan(series[name])), cooler_sensors(rig)
    start = invalid[-1] + 1 if len(invalid) else 0
    valid = {each: series[each][start:] for each in (name, *sensors) if each in series}
    return spectra(valid, rate_hz, known_frequencies_hz(rig, drive_hz), _PEAKS, sensors).get(name)


class LiveSpectrum(View):
    """The tab with the power spectrum of one channel."""

    title = "Spectrum"

    def __init__(self, session: Session, settings: Settings) -> None:
        super().__init__(session, settings)
        self.channel, self.span = Choice(session.units), Choice(_SPANS_S, letters=5)
        self.span.setCurrentIndex(1)
        for choice in (self.channel, self.span):
            choice.currentIndexChanged.connect(self._refresh_soon)
        self.summary, self._limit = Line(look="muted"), Line(look="muted")
        self.plot = Plot("Frequency (Hz)", "Power density")
        self.plot.setLogMode(x=True, y=True)
        self._curve = self.plot.plot(pen=theme.trace_colour(0))
        self._dots = self.plot.plot(
            pen=None, symbol="t", symbolPen=None, symbolBrush=theme.trace_colour(1)
        )
        self.labels = [pg.TextItem(anchor=(0.5, 1.15)) for _ in range(_PEAKS)]
        for each in self.labels:
            each.setFont(theme.font(11))
            self.plot.addItem(each, ignoreBounds=True)
        self._due_s = 0.0
        self._is_busy = False
        tools = row(
            label("Channel"),
            self.channel,
            label("over the last"),
            self.span,
            self.summary,
            grow=self.summary,
            gap=8,
        )
        self.setLayout(column(tools, self.plot, self._limit, margin=8, grow=self.plot))

    def refresh(self) -> None:
        if self._is_busy or time.monotonic() < self._due_s:
            return
        session, name = self.session, self.channel.currentText()
        latest = session.history.latest(_SPANS_S[self.span.currentText()])
        series = {each: latest[row] for each, row in session.rows.items()}
        drive_hz = number_in(session.steps[-1], "frequency_hz") if session.steps else None
        self._is_busy, self._due_s = True, time.monotonic() + _EVERY_S
        work = partial(_analyse, name, series, session.history.rate_hz, session.rig, drive_hz)
        session.tasks.run(work, partial(self._show, name))

    def _refresh_soon(self) -> None:
        self._due_s = 0.0

    def _show(self, name: str, spectrum: "Spectrum | None") -> None:
        self._is_busy = False
        units = self.session.units[name]
        slowest_hz = _LOWEST_BIN * spectrum.frequency_hz[1] if spectrum else None
        self._limit.setText(f"Too short for lines below {slowest_hz:.2g} Hz." if slowest_hz else "")
        self.plot.set_titles("Frequency (Hz)", f"Power density of {name} ({units}²/Hz)")
        for each in self.labels:
            each.setText("")
        if spectrum is None or not (spectrum.density[1:] > 0).all():
            self.summary.setText("It needs a few seconds of valid, changing readings.")
            self._curve.clear()
            self._dots.clear()
            return
        frequency_hz, density, peaks = (
            spectrum.frequency_hz[1:],
            spectrum.density[1:],
            spectrum.peaks,
        )
        self._curve.setData(frequency_hz, density)
        tops = [1.6 * density[np.abs(frequency_hz - peak.frequency_hz).argmin()] for peak in peaks]
        self._dots.setData([peak.frequency_hz for peak in peaks], tops)
        for each, peak, top in zip(self.labels, peaks, tops, strict=False):
            each.setText(f"{peak.frequency_hz:.3g} Hz\n{peak.label}".strip(), theme.current().text)
            each.setPos(math.log10(peak.frequency_hz), math.log10(top))
        low, high = np.log10([density.min(), density.max()])
        self.plot.suggest_range(
            np.log10(frequency_hz[[0, -1]]),
            (math.floor(low), math.ceil(high + 0.12 * (high - low) + 0.2)),
        )
        strongest = [f"Strongest: {peak}, ±{peak.amplitude:.2g} {units}" for peak in peaks[:1]]
        self.summary.setText("".join(strongest) or "No peak stands out.")
