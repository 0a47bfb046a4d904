"""The model's figures under their JSON keys."""

import math
from dataclasses import asdict
from typing import Any

from ball_core.description.instrument import Instrument
from ball_core.description.sections import AXES, Axis
from ball_core.model.budget import READINGS, NoiseBudget
from ball_core.model.checks import has_model, model_warnings
from ball_core.model.limiting import against_requirement, limiting_sources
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
        variances = budget.variances(band, "out_of_loop")
        total = sum(variances.values())
        noise = {
            "sigma_err_rad": math.sqrt(total),
            "sigma_true_rad": budget.sigma(band, "true"),
            "shares": {name: variance / total for name, variance in variances.items()},
            "limited_by": {r: limiting_sources(instrument, budget, r) for r in READINGS},
            "requirement": against_requirement(instrument, budget),
        }
        figures |= noise if has_model(instrument, axis) else dict.fromkeys(noise)
    source = instrument.jitter_injector.source
    if source != "spectrum" and not all(
        dict(own)["jitter"] for _, own in instrument.monitor.measured
    ):
        summary["warnings"].append(f"the budget uses the seeded jitter spectrum, not the {source}")
    return summary
