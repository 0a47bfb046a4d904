"""Halving the sample rate without aliases."""

import numpy as np

from ball_core.arrays import Floats
from ball_core.compiled import kernel

# A half-band filter: flat to 1/8 of the input rate and 160 dB down from 3/8. So the lower half of
# the output's band is clean, and that is all that this stage and the slower ones use.
_HALF_LENGTH = 23
_OFFSETS = np.arange(-_HALF_LENGTH, _HALF_LENGTH + 1)
_TAPS = np.sinc(_OFFSETS / 2) * np.kaiser(len(_OFFSETS), 17.5)
_ODD_TAPS = _TAPS[_HALF_LENGTH + 1 :: 2] / (4 * _TAPS[_HALF_LENGTH + 1 :: 2].sum())


@kernel
def _filter(taps: Floats, x: Floats, y: Floats) -> None:
    for n in range(len(y)):
        window = x[2 * n : 2 * n + 2 * _HALF_LENGTH + 1]
        total = 0.5 * window[_HALF_LENGTH]
        for k in range((_HALF_LENGTH + 1) // 2):
            pair = window[_HALF_LENGTH - 2 * k - 1] + window[_HALF_LENGTH + 2 * k + 1]
            total += taps[k] * pair
        y[n] = total


class Decimator:
    """Gives only samples for which the filter is full, so an offset causes no transient."""

    def __init__(self, channels: int) -> None:
        self._kept: Floats = np.empty((channels, 0))

    def process(self, samples: Floats) -> Floats:
        """Both arrays are (channel, sample)."""
        x = np.concatenate([self._kept, samples], axis=1)
        y = np.empty((len(x), max((x.shape[1] - 2 * _HALF_LENGTH + 1) // 2, 0)))
        for channel in range(len(x)):
            _filter(_ODD_TAPS, np.ascontiguousarray(x[channel]), y[channel])
        self._kept = x[:, 2 * y.shape[1] :].copy()
        return y


class Cascade:
    """Halves the rate `stages` times. Output n comes from the inputs n 2^stages and later."""

    def __init__(self, channels: int, stages: int) -> None:
        self._decimators = [Decimator(channels) for _ in range(stages)]

    def process(self, samples: Floats) -> Floats:
        for decimator in self._decimators:
            samples = decimator.process(samples)
        return samples
