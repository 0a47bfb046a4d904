"""Path-length noise from misalignment and from the mirror's tilt, in each scheme."""

import math
from typing import get_args

from ball_core.description.instrument import Instrument, Scheme
from ball_core.description.sections import AXES
from ball_core.description.settings import Setting, apply_settings
from ball_core.errors import InputError
from ball_core.model.budget import NoiseBudget
from ball_core.model.scheme import has_model


def budgets_by_scheme(instrument: Instrument) -> dict[str, list[NoiseBudget]]:
    """Both axes' budgets; none for a scheme that is unstable or invalid with these parameters."""
    budgets: dict[str, list[NoiseBudget]] = {scheme: [] for scheme in get_args(Scheme)}
    for scheme in budgets:
        try:
            other = apply_settings([Setting("scheme", scheme, "")], instrument)
        except InputError:
            continue
        if all(has_model(other, axis) for axis in AXES):
            budgets[scheme] = [NoiseBudget(other, axis) for axis in AXES]
    return budgets


def path_length_rms(instrument: Instrument, band: tuple[float, float]) -> dict[str, float | None]:
    return {
        scheme: math.hypot(*(b.sigma(band, "path_length") for b in budgets)) if budgets else None
        for scheme, budgets in budgets_by_scheme(instrument).items()
    }
