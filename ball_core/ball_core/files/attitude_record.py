"""Recorded yaw and pitch."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np

from ball_core.arrays import Floats
from ball_core.errors import InputError
from ball_core.files.table import read_columns
from ball_core.files.units import RADIANS, SECONDS, in_si


@dataclass(frozen=True)
class AttitudeRecord:
    time: Floats
    """Seconds from the first usable row, rising."""
    angles: Floats
    """Rows of yaw and pitch, in rad."""
    warnings: list[str]


def read_attitude_record(path: Path) -> AttitudeRecord:
    table = read_columns(path, ("time", "yaw", "pitch"))
    if "time" not in table.columns:
        raise InputError(f"{path}: no column 'time [s]'")
    warnings = []
    time = in_si(path, table.columns["time"], SECONDS)
    angles = np.zeros((len(time), 2))
    for axis, name in enumerate(("yaw", "pitch")):
        if name in table.columns:
            angles[:, axis] = in_si(path, table.columns[name], RADIANS)
        else:
            warnings.append(f"{path}: no column '{name}', so {name} stays at zero")

    lines = np.array(table.lines, dtype=int)
    usable = np.isfinite(time) & np.isfinite(angles).all(axis=1)
    if not usable.all():
        warnings.append(
            f"{path}: {np.sum(~usable)} row(s) without a finite value left out, "
            f"the first on line {lines[~usable][0]}"
        )
    time, angles, lines = time[usable], angles[usable], lines[usable]
    if len(time) < 4:
        raise InputError(f"{path}: {len(time)} usable row(s); a record needs at least 4")
    backwards = np.flatnonzero(np.diff(time) <= 0)
    if len(backwards):
        row = backwards[0] + 1
        raise InputError(
            f"{path}, line {lines[row]}: time goes from {time[row - 1]:.12g} s to "
            f"{time[row]:.12g} s; it must rise from row to row"
        )
    return AttitudeRecord(time - time[0], angles, warnings)
