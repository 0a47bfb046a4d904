"""Endless Gaussian noise with any smooth spectrum, from microhertz to Nyquist.

The spectrum is split into bands, each made at its own rate by inverse FFTs that overlap under a
power-complementary window. Slow bands are interpolated and added to the faster ones. The noise
is stationary from its first sample, which a recursive filter would need days of warm-up for.
"""

import math
from collections.abc import Callable, Iterator
from functools import cache

import numpy as np
from scipy import fft, special

from ball_core.arrays import Floats
from ball_core.compiled import kernel
from ball_core.noise.streams import CHUNK, generator, white_noise

_RATIO = 64
_TAPS = 24
_RESOLUTION_HZ = 1e-6
_WHITE_ENOUGH = 1e-3


def coloured_noise(
    asd: Callable[[Floats], Floats], fs: float, seed: int, name: str
) -> Iterator[Floats]:
    """Chunks of noise at the rate `fs` whose one-sided level is `asd(f)`."""
    f = _frequencies(fs)
    psd, floor = asd(f) ** 2, float(asd(np.r_[0, np.geomspace(_RESOLUTION_HZ, fs / 2, 999)]).min())
    excess = (1 - _share_below(f, fs / _RATIO)) * (psd - floor**2)
    if np.any(excess > _WHITE_ENOUGH * psd):
        return _bands(asd, fs, seed, name, 0)

    def above_floor(f: Floats) -> Floats:
        rest: Floats = np.sqrt(np.maximum(asd(f) ** 2 - floor**2, 0))
        return rest

    # The fastest band costs the most, and here it needs no shaping.
    slower = _bands(above_floor, fs / _RATIO, seed, name, 1)
    return _with_slower(white_noise(floor, fs, seed, f"{name}/0"), slower)


def _frequencies(fs: float) -> Floats:
    return np.arange(CHUNK + 1) * (fs / (2 * CHUNK))


def _bands(
    asd: Callable[[Floats], Floats], fs: float, seed: int, name: str, band: int
) -> Iterator[Floats]:
    f = _frequencies(fs)
    share = _share_below(f, fs) if band else np.ones_like(f)
    slowest = f[1] <= _RESOLUTION_HZ
    if not slowest:
        share -= _share_below(f, fs / _RATIO)
    own = _overlap_add(asd(f) * np.sqrt(share * fs * CHUNK / 2), generator(seed, f"{name}/{band}"))
    return own if slowest else _with_slower(own, _bands(asd, fs / _RATIO, seed, name, band + 1))


def _with_slower(own: Iterator[Floats], slower: Iterator[Floats]) -> Iterator[Floats]:
    coarse = next(slower)
    for chunk in own:
        if len(coarse) < CHUNK // _RATIO + _TAPS:
            coarse = np.concatenate([coarse, next(slower)])
        _add_interpolated(_interpolator(), coarse, chunk)
        coarse = coarse[CHUNK // _RATIO :]
        yield chunk


def _share_below(f: Floats, rate: float) -> Floats:
    """The share of the power that a band at `rate` takes: all below rate/8, none above rate/4."""
    share: Floats = np.sin(math.pi / 2 * _rise(np.clip(2 - 8 * f / rate, 0, 1))) ** 2
    return share


def _rise(x: Floats) -> Floats:
    rise: Floats = np.sin(math.pi / 2 * x) ** 2
    return rise


def _overlap_add(level: Floats, random: np.random.Generator) -> Iterator[Floats]:
    level[[0, -1]] *= math.sqrt(2)  # these two bins have no imaginary part
    fade_in = np.sin(math.pi / 2 * _rise((np.arange(CHUNK) + 0.5) / CHUNK))
    fade_out = fade_in[::-1].copy()

    def segment() -> Floats:
        spectrum = random.standard_normal(2 * len(level)).view(np.complex128)
        samples: Floats = fft.irfft(level * spectrum, overwrite_x=True)
        return samples

    previous = segment()
    while True:
        current = segment()
        yield previous[CHUNK:] * fade_out + current[:CHUNK] * fade_in
        previous = current


@cache
def _interpolator() -> Floats:
    """A windowed sinc as (tap, phase): flat to a quarter of the slow rate, images 160 dB down."""
    t = np.arange(_RATIO) / _RATIO - (np.arange(_TAPS)[:, None] - (_TAPS // 2 - 1))
    taps: Floats = np.sinc(t) * special.i0(17 * np.sqrt(1 - (2 * t / _TAPS) ** 2)) / special.i0(17)
    return taps


@kernel
def _add_interpolated(taps: Floats, coarse: Floats, fine: Floats) -> None:
    for n in range(len(fine) // _RATIO):
        row = fine[n * _RATIO : (n + 1) * _RATIO]
        for tap in range(_TAPS):
            value = coarse[n + tap]
            for phase in range(_RATIO):
                row[phase] += value * taps[tap, phase]
