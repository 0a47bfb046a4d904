"""Columns as CSV."""

import math
from collections.abc import Iterable, Mapping
from typing import Any

_FORMULA = ("=", "+", "-", "@")


def csv_text(columns: Mapping[str, Iterable[Any]], digits: int = 10) -> str:
    """A value that does not exist leaves its cell empty."""
    rows = (
        ",".join([_cell(value, digits) for value in row])
        for row in zip(*columns.values(), strict=True)
    )
    return "\n".join([",".join(map(_text, columns)), *rows]) + "\n"


def _cell(value: Any, digits: int) -> str:
    if isinstance(value, str | bool):
        return _text(value) if isinstance(value, str) else str(value).lower()
    return "" if value is None or math.isnan(value) else f"{value:.{digits}g}"


def _text(text: str) -> str:
    """It may come from a user's file, so it stays one cell, and no spreadsheet runs it."""
    if text.lstrip().startswith(_FORMULA) or text.startswith(("\t", "\r")):
        text = f"'{text}"
    # Where the comma is the decimal mark, a spreadsheet splits at semicolons instead.
    return '"' + text.replace('"', '""') + '"' if set(text) & set(',;\t"\r\n') else text
