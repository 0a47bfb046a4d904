"""Measured spectra beside the model's, for one set of gains."""

from dataclasses import dataclass
from functools import partial

import numpy as np

from ball_core.arrays import Floats
from ball_core.description.instrument import Instrument
from ball_core.description.sections import AXES
from ball_core.model.budget import NoiseBudget, Reading
from ball_core.model.loop import LoopModel
from ball_core.spectra.agreement import Band, Verdict, compare, overall
from ball_core.spectra.streaming import StreamingSpectrum

_READINGS: tuple[Reading, ...] = ("in_loop", "out_of_loop")
SIGNALS = tuple(f"{reading}_{axis}" for reading in _READINGS for axis in AXES)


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


class Comparison:
    def __init__(self, instrument: Instrument) -> None:
        self._instrument = instrument
        closed = instrument.controller.closed
        self.modelled = {axis: not closed or LoopModel(instrument, axis).stable() for axis in AXES}
        self.needs_prediction = instrument.jitter_injector.source != "spectrum"
        channels = len(SIGNALS) + 2 * self.needs_prediction
        self._estimator = StreamingSpectrum(
            instrument.sample_rate, channels, instrument.monitor.f_min
        )
        self._samples = 0

    def add(self, rows: Floats) -> None:
        """Rows of SIGNALS in rad, then the predicted jitter errors if they are needed."""
        self._estimator.add(rows)
        self._samples += len(rows)

    def spectra(self) -> Spectra:
        instrument, spectrum = self._instrument, self._estimator.spectrum()
        measured = dict(zip(SIGNALS, spectrum.asd, strict=False))
        model, bands = {}, []
        for reading in _READINGS:
            for index, axis in enumerate(AXES):
                name = f"{reading}_{axis}"
                asd = spectrum.expected(
                    partial(self._noise, NoiseBudget(instrument, axis), reading)
                )
                if self.needs_prediction:
                    asd = np.hypot(asd, spectrum.asd[len(SIGNALS) + index])
                model[name] = asd if self.modelled[axis] else np.full_like(asd, np.nan)
                tolerance = instrument.monitor.tolerance
                bands += compare(name, spectrum, measured[name], model[name], tolerance)
        averaged_s = self._samples / instrument.sample_rate
        return Spectra(spectrum.frequency_hz, spectrum.averages, measured, model, bands, averaged_s)

    def _noise(self, budget: NoiseBudget, reading: Reading, f: Floats) -> Floats:
        parts = budget.contributions(f, reading)
        if self.needs_prediction:
            del parts["jitter"]
        total: Floats = np.sqrt(sum(asd**2 for asd in parts.values()))
        return total
