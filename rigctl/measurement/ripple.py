"""Tell a temperature from the cooler's ripple on it, by least squares."""

import math

import numpy as np

from rigctl.common.readings import Floats, Singles

_MAINS_HZ = 60.0  # 50 Hz averages away in each sample
_HARMONICS = 3
_SHORTEST_MEAN_S = 0.4
_METER_S, _METER_PERIODS = 3.0, 3
_SWING_SHARE = 0.1  # of a slower, irregular swing, which the fit cannot quite keep out
_MOST_INVALID_SHARE = 0.2
_MOST_SPIKES = 4
_SPIKE_SIGMAS = 8.0
_MISFIT_JUMP = 4.0


def sine_columns(frequencies_hz: list[float], times_s: Floats) -> Floats:
    """A sine for each frequency, then a cosine for each."""
    angles = 2 * np.pi * np.outer(times_s, frequencies_hz)
    return np.hstack((np.sin(angles), np.cos(angles)))


def blind_mean_weights(ripple_hz: float | None, rate_hz: float, plain_samples: int) -> Floats:
    """Weights that average a ripple period, with no response to it, its harmonics or mains hum.

    A plain mean will not do, as a period is no whole number of samples: a 1 s mean aliases
    1.2 Hz to 0.2 Hz, where a PID would chase it.
    """
    samples, lines_hz = plain_samples, [_MAINS_HZ, 2 * _MAINS_HZ]
    if ripple_hz:
        samples = math.ceil(math.ceil(_SHORTEST_MEAN_S * ripple_hz) * rate_hz / ripple_hz)
        lines_hz += [harmonic * ripple_hz for harmonic in range(1, _HARMONICS + 1)]
    weights: Floats = np.linalg.pinv(_model(lines_hz, rate_hz, samples, trend_order=0))[0]
    return weights


class RippleFilter:
    """The mean of a channel's latest samples, without ripple, hum, spikes or short drop-outs."""

    def __init__(self, ripple_hz: float | None, rate_hz: float, plain_samples: int) -> None:
        weights = blind_mean_weights(ripple_hz, rate_hz, plain_samples)
        self.samples = len(weights)
        lines_hz = [_MAINS_HZ, ripple_hz, 2 * ripple_hz] if ripple_hz else [_MAINS_HZ]
        self._fit = _RobustFit(weights[None], _model(lines_hz, rate_hz, self.samples, 1))

    def mean(self, tail: Singles, row: int) -> float:
        """NaN if too many of the samples are invalid."""
        return float(self._fit.apply(tail, row)[0][0])

    def means(self, tails: Singles) -> list[float]:
        """The same for every row at once."""
        means: list[float] = self._fit.apply_to_rows(tails)[:, 0].tolist()
        return means


class RippleMeter:
    """The size of one frequency in a few seconds of samples."""

    def __init__(self, frequency_hz: float, rate_hz: float) -> None:
        self.samples = math.ceil(max(_METER_S, _METER_PERIODS / frequency_hz) * rate_hz)
        # Neither a warming rig nor the pipe's slower swings must pass for ripple.
        swing_hz, hum_hz = 2 * rate_hz / self.samples, [_MAINS_HZ, 2 * _MAINS_HZ]
        lines_hz = [frequency_hz, 2 * frequency_hz, swing_hz, *hum_hz]
        model = _model(lines_hz, rate_hz, self.samples, trend_order=3)
        # Hum in kelvin grows as the sensor warms.
        hum = sine_columns(hum_hz, np.arange(self.samples) / rate_hz)
        model = np.hstack((model, hum * model[:, [1]]))
        sine, cosine = 4, 4 + len(lines_hz)
        weights = np.linalg.pinv(model)[[sine, cosine, sine + 2, cosine + 2]].astype(np.float64)
        self._weights = weights[:2]
        self._noise_gain = math.sqrt((self._weights**2).sum() / 2 / (len(model) - model.shape[1]))
        self._fit = _RobustFit(weights, model)

    def measure(self, tail: Singles) -> tuple[float, float]:
        """The amplitude and its standard error, or NaN if too many samples are invalid."""
        parts, misfit = self._fit.apply(tail, 0)
        sine, cosine, *swing = parts.tolist()
        noise = max(self._noise_gain * math.sqrt(misfit), _SWING_SHARE * math.hypot(*swing))
        return math.hypot(sine, cosine), noise

    def amplitudes(self, rows: Singles) -> Floats:
        """The amplitude in each row, taken as it is."""
        parts = rows @ self._weights.T
        return np.hypot(parts[:, 0], parts[:, 1])


class _RobustFit:
    """Weighted sums of a window, in which a model stands in for spikes and invalid samples."""

    def __init__(self, weights: Floats, model: Floats) -> None:
        self._sums, self._model = len(weights), model
        self._weights = weights
        self._to_misfit = np.eye(len(model)) - model @ np.linalg.pinv(model)
        self._both = np.vstack((weights, self._to_misfit))
        self._usual_misfit: dict[int, float] = {}

    def apply(self, tail: Singles, row: int) -> tuple[Floats, float]:
        """The sums, and the sum of the squares that the model leaves."""
        both = self._both.dot(tail)
        sums, left = both[: self._sums], both[self._sums :]
        misfit = float(left.dot(left))
        # The search for spikes is slow, so it waits until a few samples raise the misfit.
        if not misfit <= _MISFIT_JUMP * self._usual_misfit.get(row, 0.0) and not (
            (left * left).max() <= 0.5 / _MOST_SPIKES * misfit
        ):
            mended = self._mend(tail.astype(np.float64))
            sums, misfit = self._weights @ mended, float(np.sum((self._to_misfit @ mended) ** 2))
        self._usual_misfit[row] = misfit
        return sums, misfit

    def apply_to_rows(self, tails: Singles) -> Floats:
        both = tails @ self._both.T
        sums, misfits = both[:, : self._sums], (both[:, self._sums :] ** 2).sum(axis=1)
        for row, misfit in enumerate(misfits.tolist()):
            if misfit <= _MISFIT_JUMP * self._usual_misfit.get(row, 0.0):
                self._usual_misfit[row] = misfit
            else:
                sums[row] = self.apply(tails[row], row)[0]
        return sums

    def _mend(self, values: Floats) -> Floats:
        valid = np.isfinite(values)
        if valid.mean() < 1 - _MOST_INVALID_SHARE:
            return np.full(len(values), np.nan)
        # A spike spoils the fit that should show it, so the worst samples are first left out.
        best = valid.copy()
        for _ in range(min(_MOST_SPIKES, len(values) // 8)):
            errors = np.abs(values - self._fitted(values, best))
            best[np.argmax(np.where(best, errors, -1))] = False
        errors = np.abs(values - self._fitted(values, best))
        good = best | (errors <= _SPIKE_SIGMAS * np.sqrt(np.mean(errors[best] ** 2)))
        return np.where(good, values, self._fitted(values, good))

    def _fitted(self, values: Floats, used: np.typing.NDArray[np.bool_]) -> Floats:
        fitted: Floats = self._model @ np.linalg.lstsq(self._model[used], values[used])[0]
        return fitted


def _model(lines_hz: list[float], rate_hz: float, samples: int, trend_order: int) -> Floats:
    trend = np.vander(np.linspace(-1, 1, samples), trend_order + 1, increasing=True)
    return np.hstack((trend, sine_columns(lines_hz, np.arange(samples) / rate_hz)))
