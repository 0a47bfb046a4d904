"""Running rms about the mean."""

import numpy as np

from ball_core.arrays import Floats


class Spread:
    """Merges the variances of blocks, so that a large mean does not swamp a small spread."""

    def __init__(self, channels: int) -> None:
        self._count = 0
        self._mean = np.zeros(channels)
        self._squares = np.zeros(channels)

    def add(self, signals: Floats) -> None:
        """Take a block of (channel, sample)."""
        count = signals.shape[1]
        if not count:
            return
        mean = signals.mean(axis=1)
        centred, shift = signals - mean[:, None], mean - self._mean
        weight = count / (self._count + count)
        self._squares += np.einsum("cn,cn->c", centred, centred) + shift**2 * self._count * weight
        self._mean += shift * weight
        self._count += count

    def rms(self) -> list[float]:
        """Empty before the first sample."""
        return [float(np.sqrt(squares / self._count)) for squares in self._squares if self._count]
