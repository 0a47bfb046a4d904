"""Tables of numbers whose header gives each column a name and a unit."""

import csv
import math
import re
import unicodedata
from collections.abc import Collection
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from ball_core.arrays import Floats
from ball_core.errors import InputError
from ball_core.files.text import read_text

# name [unit], name (unit), name / unit or name_unit
_HEADING = re.compile(r"(?P<name>.*?)(?:\s*[\[(](?P<unit>.*)[\])]|\s*[/_]\s*(?P<tail>[^/_\[(]+))?")
_SPACED_HEADING = re.compile(r"[^\s\[(]+(?:\s*[\[(][^\])]*[\])])?")
_NO_VALUE = ("", "nan", "na", "n/a", "#n/a", "null", "none", "-", "unresolved")
_COMMENT = ("#", "%")
_GROUPED = re.compile(r"[+-]?[1-9]\d{0,2},\d{3}")


@dataclass(frozen=True)
class Column:
    heading: str
    unit: str
    values: Floats
    """NaN where a cell has no value."""


@dataclass(frozen=True)
class Table:
    columns: dict[str, Column]
    lines: list[int]
    """Each row's line in the file."""


def read_columns(path: Path, names: Collection[str]) -> Table:
    """Those of the columns `names` that the file has. Its header is the first line with two."""
    lines = unicodedata.normalize("NFKC", read_text(path)).split("\n")
    header, delimiter, headings = _find_header(path, lines, names)
    numbers, rows = [], []
    for number, line in enumerate(lines[header + 1 :], header + 2):
        cells = _split(line, delimiter)
        if not any(cells) or line.lstrip().startswith(_COMMENT) or cells == headings:
            continue
        if len(cells) < len(headings) or any(cells[len(headings) :]):
            raise InputError(
                f"{path}, line {number}: {len(cells)} cells, but the header has {len(headings)}"
            )
        numbers.append(number)
        rows.append(cells)
    columns: dict[str, Column] = {}
    for index, heading in enumerate(headings):
        name, unit = _name_and_unit(heading)
        if name in columns:
            raise InputError(f"{path}: '{columns[name].heading}' and '{heading}' are both {name}")
        if name in names:
            values = _numbers(path, heading, [row[index] for row in rows], numbers, delimiter)
            columns[name] = Column(heading, unit, values)
    return Table(columns, numbers)


def _split(line: str, delimiter: str) -> list[str]:
    if delimiter == " ":
        return line.split()
    if '"' in line:
        try:
            cells = next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))
        except csv.Error:
            cells = [line]
    else:
        cells = line.split(delimiter)
    return [cell.strip() for cell in cells]


def _name_and_unit(heading: str) -> tuple[str, str]:
    match = _HEADING.fullmatch(heading)
    assert match, "the pattern takes any single line"
    return match["name"].strip(" _").lower(), (match["unit"] or match["tail"] or "").strip()


def _find_header(
    path: Path, lines: list[str], names: Collection[str]
) -> tuple[int, str, list[str]]:
    # Spaces come last, as a title such as "yaw and pitch" would pass for a header.
    for delimiters in (",;\t|", " "):
        found = None
        for index, line in enumerate(lines[:200]):
            line = line.lstrip("".join(_COMMENT) + " ")
            for delimiter in delimiters:
                cells = (
                    _SPACED_HEADING.findall(line) if delimiter == " " else _split(line, delimiter)
                )
                known = [_name_and_unit(cell) for cell in cells]
                units = [unit for name, unit in known if name in names]
                if len(units) >= 2:
                    while not cells[-1]:
                        cells.pop()
                    found = (index, delimiter, cells)
                    if any(units):
                        return found
        if found:
            return found
    raise InputError(
        f"{path}: no header line with the columns {', '.join(names)}, each as 'name [unit]'"
    )


def _numbers(
    path: Path, heading: str, cells: list[str], lines: list[int], delimiter: str
) -> Floats:
    commas = [(line, cell) for line, cell in zip(lines, cells, strict=True) if "," in cell]
    points = any("." in cell for cell in cells)
    if commas and (points or (delimiter != ";" and all(_GROUPED.fullmatch(c) for _, c in commas))):
        raise InputError(
            f"{path}, line {commas[0][0]}: the comma in '{commas[0][1]}' may be a decimal mark or "
            f"a thousands separator; write '{heading}' with decimal points and no separators"
        )
    values = np.empty(len(cells))
    for row, cell in enumerate(cells):
        try:
            text = cell.replace(",", ".").replace("−", "-")
            values[row] = math.nan if cell.lower() in _NO_VALUE else float(text)
        except ValueError:
            raise InputError(
                f"{path}, line {lines[row]}: '{cell[:40]}' in '{heading}' is not a number"
            ) from None
    return values
