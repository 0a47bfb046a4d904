"""The error that the linear model makes of the jitter that was really played.

A record, a step or a sine has no stationary spectrum to multiply by |E|². Its prediction goes
through the same estimator as the measurement, so both have the same leakage and the same segments.
"""

import numpy as np

from ball_core.arrays import Floats
from ball_core.compiled import kernel
from ball_core.description.instrument import Instrument
from ball_core.description.sections import Axis
from ball_core.model.sampled import SampledLoop, sampled_loop

_LEVEL, _RATE, _OUTPUT = 3, 4, 5  # after the plant's three


@kernel
def _follow(
    loop: SampledLoop,
    closed: bool,
    state: Floats,
    stages: Floats,
    line: Floats,
    first: int,
    attitude: Floats,
    error: Floats,
) -> None:
    m = loop.plant
    for n in range(len(attitude)):
        x = error[n] = attitude[n] - state[1]
        for stage in range(len(stages)):
            x = stages[stage] = stages[stage] + loop.weight * (x - stages[stage])
        if closed:
            state[_OUTPUT] = loop.g_p * x + state[_LEVEL]
            state[_LEVEL] += loop.g_i * x + state[_RATE]
            state[_RATE] += loop.g_ii * x
        slot = (first + n) % len(line)
        held, line[slot] = line[slot], state[_OUTPUT]
        a, b, c = state[0], state[1], state[2]
        for row in range(3):
            state[row] = m[row, 0] * a + m[row, 1] * b + m[row, 2] * c + m[row, 3] * held


class JitterPrediction:
    """One axis, free of noise."""

    def __init__(self, instrument: Instrument, axis: Axis) -> None:
        self._axis = axis
        self._state = np.zeros(6)
        self._stages = np.zeros(instrument.controller.lpf_order)
        self._line = np.zeros(instrument.delay_samples)
        self._samples = 0
        self._closed = False
        self.change(instrument)

    def change(self, instrument: Instrument) -> None:
        """Go on with other gains, as the servo does."""
        self._loop = sampled_loop(instrument, self._axis)
        self._state[_LEVEL] = self._state[_OUTPUT] - self._loop.g_p * self._stages[-1]
        if not (self._closed and self._loop.g_ii):
            self._state[_RATE] = 0.0
        self._closed = instrument.controller.closed

    def process(self, attitude: Floats) -> Floats:
        error, attitude = np.empty(len(attitude)), np.ascontiguousarray(attitude)
        memory = self._state, self._stages, self._line
        _follow(self._loop, self._closed, *memory, self._samples, attitude, error)
        self._samples += len(attitude)
        return error
