"""Columns of numbers as CSV."""

from collections.abc import Mapping

from ball_core.arrays import Floats


def csv_text(columns: Mapping[str, Floats]) -> str:
    rows = (",".join(f"{x:.10g}" for x in row) for row in zip(*columns.values(), strict=True))
    return "\n".join([",".join(columns), *rows]) + "\n"
