"""Columns as CSV."""

import math
from collections.abc import Iterable, Mapping
from typing import Any


def csv_text(columns: Mapping[str, Iterable[Any]]) -> str:
    """A value that does not exist leaves its cell empty."""
    rows = (",".join(map(_cell, row)) for row in zip(*columns.values(), strict=True))
    return "\n".join([",".join(columns), *rows]) + "\n"


def _cell(value: Any) -> str:
    if isinstance(value, str | bool):
        return str(value).lower()
    return "" if value is None or math.isnan(value) else f"{value:.10g}"
