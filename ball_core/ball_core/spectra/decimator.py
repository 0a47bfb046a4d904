"""Halving the sample rate without aliases."""

import numpy as np

from ball_core.arrays import Floats
from ball_core.compiled import analysis_kernel

# A half-band filter: flat to 1/8 of the input rate and 160 dB down from 3/8. So the lower half of
# the output's band is clean, and that is all that this stage and the slower ones use.
_HALF_LENGTH = 23
_RUN = 512
_OFFSETS = np.arange(-_HALF_LENGTH, _HALF_LENGTH + 1)
_TAPS = np.sinc(_OFFSETS / 2) * np.kaiser(len(_OFFSETS), 17.5)
_EVEN_TAPS = _TAPS[::2] / (2 * _TAPS[::2].sum())


@analysis_kernel
def _filter(taps: Floats, even: Floats, odd: Floats, y: Floats) -> None:
    """Of the odd samples, a half-band filter takes only the one at its centre."""
    for start in range(0, len(y), _RUN):  # each tap over a run of samples, which vectorises
        out = y[start : start + _RUN]
        centre = odd[start + _HALF_LENGTH // 2 :]
        for n in range(len(out)):
            out[n] = 0.5 * centre[n]
        for k in range((_HALF_LENGTH + 1) // 2):
            tap, early, late = taps[k], even[start + k :], even[start + _HALF_LENGTH - k :]
            for n in range(len(out)):
                out[n] += tap * (early[n] + late[n])


class Decimator:
    """Gives only samples for which the filter is full, so an offset causes no transient."""

    def __init__(self, channels: int) -> None:
        self._kept: Floats = np.empty((channels, 0))

    def process(self, samples: Floats) -> Floats:
        """Both arrays are (channel, sample)."""
        x = np.concatenate([self._kept, samples], axis=1)
        y = np.empty((len(x), max((x.shape[1] - 2 * _HALF_LENGTH + 1) // 2, 0)))
        for channel in range(len(x)):
            _filter(_EVEN_TAPS, x[channel, ::2].copy(), x[channel, 1::2].copy(), y[channel])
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
