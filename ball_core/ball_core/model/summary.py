"""The model's figures under their JSON keys."""

from dataclasses import asdict
from typing import Any

from ball_core.description.instrument import Instrument
from ball_core.description.sections import AXES, Axis
from ball_core.model.budget import NoiseBudget
from ball_core.model.checks import model_warnings
from ball_core.model.loop import LoopModel


def stability_summary(instrument: Instrument, axis: Axis) -> dict[str, Any]:
    loop = LoopModel(instrument, axis)
    margins = loop.margins()
    return asdict(margins) | {
        "gain_crossings": [crossing._asdict() for crossing in margins.gain_crossings],
        "phase_crossings": [crossing._asdict() for crossing in margins.phase_crossings],
        "stable": loop.stable(),
    }


def model_summary(instrument: Instrument, band: tuple[float, float]) -> dict[str, Any]:
    summary: dict[str, Any] = {"band_hz": list(band), "warnings": model_warnings(instrument)}
    for axis in AXES:
        figures = summary[axis] = stability_summary(instrument, axis)
        budget = NoiseBudget(instrument, axis)
        sigmas = {"sigma_err_rad": budget.sigma(band), "sigma_true_rad": budget.sigma(band, "true")}
        # The formula gives a modest number for an unstable loop too, but that loop has no rms.
        has_rms = figures["stable"] or not instrument.controller.closed
        figures |= sigmas if has_rms else dict.fromkeys(sigmas)
    source = instrument.jitter_injector.source
    if source != "spectrum":
        summary["warnings"].append(f"the budget uses the seeded jitter spectrum, not the {source}")
    return summary
