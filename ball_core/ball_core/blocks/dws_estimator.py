"""Horizontal and vertical DWS from the phase words, then the correction matrix."""

from typing import NamedTuple

import numpy as np

from ball_core.arrays import Floats, Integers, Words
from ball_core.blocks.words import saturate, wrap
from ball_core.compiled import kernel, step
from ball_core.description.instrument import Instrument
from ball_core.optics.dws_matrix import correction_matrix

_MATRIX_FRACTION_BITS = 24


class Coefficients(NamedTuple):
    X: int
    correction: Integers
    """(receiver, row, column)"""


@step
def estimator_step(
    c: Coefficients, amplitude: Words, phase: Words, extremes: Words, error: Words
) -> None:
    for receiver in range(2):
        A, B = np.int64(phase[receiver, 0]), np.int64(phase[receiver, 1])
        C, D = np.int64(phase[receiver, 2]), np.int64(phase[receiver, 3])
        # A plain sum of four phases is off by π whenever the common phase wraps between them.
        twice_h = wrap(int(A - B), c.X) + wrap(int(C - D), c.X)
        twice_v = wrap(int(A - C), c.X) + wrap(int(B - D), c.X)
        for axis in range(2):
            row = c.correction[receiver, axis]
            total = row[0] * twice_h + row[1] * twice_v
            # One more bit halves the sum. Ties go to even: without roll, half the sums are ties.
            shift = _MATRIX_FRACTION_BITS + 1
            rounded = (total + (1 << (shift - 1)) - 1 + ((total >> shift) & 1)) >> shift
            error[receiver, axis] = saturate(rounded, c.X)
        levels = amplitude[receiver]
        extremes[receiver, 0] = min(levels[0], levels[1], levels[2], levels[3])
        extremes[receiver, 1] = max(levels[0], levels[1], levels[2], levels[3])


@kernel
def _block(c: Coefficients, amplitude: Words, phase: Words, extremes: Words, error: Words) -> None:
    for n in range(len(phase)):
        estimator_step(c, amplitude[n], phase[n], extremes[n], error[n])


def correction_matrices(instrument: Instrument) -> Floats:
    receivers = (instrument.dws_estimator.in_loop, instrument.dws_estimator.out_of_loop)
    return np.array([correction_matrix(r.h.kappa, r.v.kappa, r.theta_t) for r in receivers])


class DwsEstimator:
    def __init__(self, instrument: Instrument) -> None:
        matrices = correction_matrices(instrument)
        words = np.rint(matrices * 2**_MATRIX_FRACTION_BITS).astype(np.int64)
        self.coefficients = Coefficients(instrument.phasemeter.X, words)

    def process(self, amplitude: Words, phase: Words) -> tuple[Words, Words]:
        """(sample, receiver, weakest or strongest quadrant), and DWS (sample, receiver, axis)."""
        extremes, error = np.empty((2, len(phase), 2, 2), np.int32)
        _block(self.coefficients, amplitude, phase, extremes, error)
        return extremes, error
