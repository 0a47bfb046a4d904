"""What the monitor and the measurements are given: only signals that a real bench has too."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from ball_core.arrays import Floats, Words


class Telemetry(NamedTuple):
    """The same stretch of samples from each stream."""

    attitude: Floats
    """(sample, axis): the hexapod's pose."""
    amplitude: Words
    """(sample, receiver): the weakest quadrant."""
    error: Words
    """(sample, receiver, axis)"""
    code: Words
    """(sample, axis)"""
    position: Floats
    """(sample, axis): the mirror's position sensors."""
    voltage: Floats
    """(sample, point, axis): at the DAC's output, then at the mirror's input."""


def part_of(telemetry: Telemetry, start: int, stop: int | None = None) -> Telemetry:
    arrays: list[Any] = [values[start:stop] for values in telemetry]
    return Telemetry(*arrays)


def joined(pieces: Sequence[Telemetry]) -> Telemetry:
    return Telemetry(*map(np.concatenate, zip(*pieces, strict=True)))
