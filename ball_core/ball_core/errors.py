"""The errors that users see."""

import math


class InputError(ValueError):
    """Input that cannot be used. The message names the cause and what is allowed."""


class MeasurementError(InputError):
    """A measurement whose result would be wrong. The message says what to change."""


def require_within(name: str, value: float, low: float, high: float, unit: str = "") -> None:
    if not (math.isfinite(value) and low <= value <= high):
        allowed = f"from {low:g} to {high:g} {unit}".rstrip()
        raise InputError(f"{name} must be {allowed}, not {value:g}")
