"""Units in headers. The table reader has turned the micro sign into the Greek letter."""

import math
from pathlib import Path

from ball_core.arrays import Floats
from ball_core.errors import InputError
from ball_core.files.table import Column


def _prefixed(unit: str) -> dict[str, float]:
    prefixes = {"": 1.0, "m": 1e-3, "u": 1e-6, "μ": 1e-6, "n": 1e-9, "p": 1e-12}
    return {prefix + unit: size for prefix, size in prefixes.items()}


SECONDS = _prefixed("s") | {"sec": 1.0, "min": 60.0, "h": 3600.0}
RADIANS = _prefixed("rad") | {"deg": math.pi / 180, "°": math.pi / 180, "arcsec": math.pi / 648000}
HERTZ = {"hz": 1.0, "mHz": 1e-3, "khz": 1e3, "MHz": 1e6}
UNITS_OF = {"rad": RADIANS, "V": _prefixed("v"), "counts": {"counts": 1.0, "count": 1.0}}


def in_si(path: Path, column: Column, units: dict[str, float], allowed: str = "") -> Floats:
    """Letter case does not matter, except for the units that are listed with capitals."""
    unit = column.unit.replace(" ", "")
    factor = units.get(unit) or units.get(unit.lower())
    if factor is None:
        problem = f"the unknown unit '{column.unit}'" if column.unit else "no unit"
        raise InputError(
            f"{path}: the column '{column.heading}' has {problem}; put one such as "
            f"{allowed or ', '.join(units)} in brackets after its name"
        )
    return column.values * factor
