"""The part of the monitor that needs every sample."""

import hashlib
from typing import NamedTuple

import numpy as np

from ball_core.arrays import Floats
from ball_core.blocks.lock import LockDetector
from ball_core.blocks.telemetry import Telemetry
from ball_core.description.instrument import Instrument
from ball_core.description.sections import AXES, RECEIVERS
from ball_core.model.checks import has_model
from ball_core.monitor.comparison import channel_count
from ball_core.monitor.prediction import JitterPrediction
from ball_core.monitor.spread import Spread
from ball_core.noise.levels import counts_per_radian

RMS_KEYS = ("in_loop_rms", "out_of_loop_rms", "jitter_rms", "fsm_rms")


class Status(NamedTuple):
    samples: int
    locked: bool
    digest: str
    lock_losses: int
    unlocked_samples: int
    saturated_samples: int
    rms: list[float]
    """RMS_KEYS, each for h then v; empty before the first sample."""


class Tally:
    def __init__(self, instrument: Instrument) -> None:
        self.samples = 0
        self._lock = LockDetector(instrument)
        self._digest = hashlib.sha256()
        self._spread = Spread(2 * len(RMS_KEYS))
        self._radians = np.array(
            [[1 / counts_per_radian(instrument, r, axis)] for r in RECEIVERS for axis in AXES]
        )
        self._predictions = {axis: JitterPrediction(instrument, axis) for axis in AXES}
        self.change(instrument)

    def change(self, instrument: Instrument) -> None:
        self._closed, self._channels = instrument.controller.closed, channel_count(instrument)
        self._modelled = {axis: has_model(instrument, axis) for axis in AXES}
        for prediction in self._predictions.values():
            prediction.change(instrument)

    def add(self, telemetry: Telemetry, *, measuring: bool = False) -> Floats:
        """The signals for the spectra, as (channel, sample). A measurement's count for no rms."""
        count = len(telemetry.code)
        self._digest.update(np.ascontiguousarray(telemetry.code, "<i4").data)
        signals = np.empty((8, count))
        np.multiply(telemetry.error.reshape(count, 4).T, self._radians, out=signals[:4])
        signals[4:6], signals[6:] = telemetry.attitude.T, telemetry.position.T
        if not measuring:
            self._lock.add(telemetry, self._closed)
            self._spread.add(signals)
        for row, axis in zip(range(4, self._channels), AXES, strict=False):
            if self._modelled[axis]:
                signals[row] = self._predictions[axis].process(signals[row])
        self.samples += count
        return signals[: self._channels]

    def status(self) -> Status:
        lock = self._lock
        counts = lock.losses, lock.bad_samples, lock.saturated_samples
        return Status(
            self.samples, lock.locked, self._digest.hexdigest(), *counts, self._spread.rms()
        )
