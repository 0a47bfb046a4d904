"""Noise sources for which the model takes a measured spectrum."""

from pathlib import Path

from ball_core.description.instrument import Instrument
from ball_core.description.sections import AXES, Axis
from ball_core.files.spectrum_file import MeasuredSpectrum, read_spectrum
from ball_core.model.measured_mirror import measured_mirror

_UNITS = {"low_pass": "counts", "servo": "counts", "dac": "V"}


def measured_sources(instrument: Instrument, axis: Axis) -> dict[str, MeasuredSpectrum]:
    return {
        source: read_spectrum(
            Path(file).expanduser(), (f"{source}_{axis}", source, "asd"), _UNITS.get(source, "rad")
        )
        for source, file in getattr(instrument.monitor.measured, axis)
        if file
    }


def measured_warnings(instrument: Instrument) -> list[str]:
    warnings: list[str] = []
    for axis in AXES:
        for source, spectrum in measured_sources(instrument, axis).items():
            low, high = spectrum.frequency_hz[[0, -1]]
            warnings += spectrum.warnings
            warnings.append(
                f"the model's {source} noise on {axis} is measured from {low:.3g} to {high:.3g} "
                "Hz, and is the formula outside"
            )
        if mirror := measured_mirror(instrument, axis):
            warnings += mirror.warnings
    return list(dict.fromkeys(warnings))
