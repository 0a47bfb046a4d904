"""Measured spectra beside the model's, for one set of gains."""

from dataclasses import dataclass
from functools import partial

import numpy as np

from ball_core.arrays import Floats
from ball_core.description.instrument import Instrument
from ball_core.description.sections import AXES
from ball_core.model.budget import READINGS, NoiseBudget, Reading
from ball_core.model.checks import has_model
from ball_core.spectra.agreement import Band, Verdict, compare, overall
from ball_core.spectra.streaming import StreamingSpectrum

SIGNALS = tuple(f"{reading}_{axis}" for reading in READINGS for axis in AXES)


@dataclass(frozen=True)
class Spectra:
    """ASDs in rad/√Hz under the names in_loop_h, in_loop_v, out_of_loop_h and out_of_loop_v."""

    frequency_hz: Floats
    averages: Floats
    measured: dict[str, Floats]
    model: dict[str, Floats]
    """NaN for an unstable loop, which has no spectrum."""
    bands: list[Band]
    averaged_s: float

    @property
    def verdict(self) -> Verdict:
        return overall(self.bands)


def channel_count(instrument: Instrument) -> int:
    """SIGNALS; then, where the jitter has no formula, the error that it predicts on each axis."""
    return len(SIGNALS) + 2 * (instrument.jitter_injector.source != "spectrum")


class Comparison:
    def __init__(self, instrument: Instrument, stages: int) -> None:
        self._instrument, self._decimated = instrument, stages > 0
        self._modelled = {axis: has_model(instrument, axis) for axis in AXES}
        self._predicted = channel_count(instrument) > len(SIGNALS)
        self._rate = instrument.sample_rate / 2**stages
        f_min = min(instrument.monitor.f_min, self._rate / 10)
        self._estimator = StreamingSpectrum(self._rate, channel_count(instrument), f_min)
        self._samples = 0

    def add(self, rows: Floats) -> None:
        """Rows of SIGNALS in rad, then the predicted jitter errors if they are needed."""
        self._estimator.add(rows)
        self._samples += len(rows)

    def spectra(self) -> Spectra:
        instrument, spectrum = self._instrument, self._estimator.spectrum(decimated=self._decimated)
        measured = dict(zip(SIGNALS, spectrum.asd, strict=False))
        model, bands = {}, []
        for reading in READINGS:
            for index, axis in enumerate(AXES):
                name = f"{reading}_{axis}"
                asd = spectrum.expected(
                    partial(self._noise, NoiseBudget(instrument, axis), reading)
                )
                if self._predicted:
                    asd = np.hypot(asd, spectrum.asd[len(SIGNALS) + index])
                model[name] = asd if self._modelled[axis] else np.full_like(asd, np.nan)
                tolerance = instrument.monitor.tolerance
                bands += compare(name, spectrum, measured[name], model[name], tolerance)
        averaged_s = self._samples / self._rate
        return Spectra(spectrum.frequency_hz, spectrum.averages, measured, model, bands, averaged_s)

    def _noise(self, budget: NoiseBudget, reading: Reading, f: Floats) -> Floats:
        parts = budget.contributions(f, reading)
        if self._predicted:
            del parts["jitter"]
        total: Floats = np.sqrt(sum(asd**2 for asd in parts.values()))
        return total
