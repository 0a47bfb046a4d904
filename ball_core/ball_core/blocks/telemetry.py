"""What the monitor is given: only signals that a real bench has too."""

from typing import NamedTuple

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
