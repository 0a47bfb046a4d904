"""Seeded streams that give the same samples however they are cut into blocks."""

import hashlib
import math
from collections.abc import Iterator, Sequence

import numpy as np

from ball_core.arrays import Floats

CHUNK = 8192


def stream_key(seed: int, name: str) -> int:
    """63 bits for the source `name`. Adding a source leaves the others as they were."""
    return int.from_bytes(hashlib.sha256(f"{seed}/{name}".encode()).digest()[:8], "little") >> 1


def generator(seed: int, name: str) -> np.random.Generator:
    return np.random.Generator(np.random.SFC64(stream_key(seed, name)))


def white_noise(asd: float, fs: float, seed: int, name: str) -> Iterator[Floats]:
    """Chunks of white Gaussian noise with the one-sided level `asd`."""
    random = generator(seed, name)
    while True:
        yield asd * math.sqrt(fs / 2) * random.standard_normal(CHUNK) if asd else np.zeros(CHUNK)


class NoiseBank:
    """Several streams side by side, one to a column."""

    def __init__(self, streams: Sequence[Iterator[Floats]]) -> None:
        self._streams = streams
        self._rows: Floats = np.empty((0, len(streams)))

    def take(self, count: int) -> Floats:
        self.prepare(count)
        taken, self._rows = self._rows[:count], self._rows[count:]
        return taken

    def prepare(self, count: int = 1) -> None:
        """Have `count` rows ready. The first ones take the longest."""
        if count > len(self._rows):
            kept = len(self._rows)
            rows = np.empty((kept + CHUNK * -((kept - count) // CHUNK), len(self._streams)))
            rows[:kept] = self._rows
            for start in range(kept, len(rows), CHUNK):
                for column, stream in enumerate(self._streams):
                    rows[start : start + CHUNK, column] = next(stream)
            self._rows = rows
