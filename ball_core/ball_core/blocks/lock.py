"""Whether the loop is in lock."""

import numpy as np

from ball_core.blocks import phasemeter
from ball_core.blocks.telemetry import Telemetry
from ball_core.description.instrument import Instrument
from ball_core.description.sections import AXES
from ball_core.noise.levels import counts_per_radian


class LockDetector:
    """Locked means closed, with light, a small error and the DAC off its limits, for a while.

    The error alone would not do: DWS also passes through zero on side lobes and when it wraps.
    """

    def __init__(self, instrument: Instrument) -> None:
        monitor = instrument.monitor
        full = phasemeter.coefficients(instrument).counts_per_amplitude
        self._least_amplitude = monitor.lock_amplitude * full
        self._largest_error = [
            monitor.lock_error * counts_per_radian(instrument, "in_loop", axis) for axis in AXES
        ]
        self._top_code = 2 ** (instrument.fsm_actuator.dac_bits - 1) - 1
        self._hold = max(round(monitor.lock_time * instrument.sample_rate), 1)
        self._samples = 0
        self._streak = 0
        self.losses = 0
        self.bad_samples = 0
        self.saturated_samples = 0

    @property
    def locked(self) -> bool:
        return self._streak >= min(self._hold, self._samples) > 0

    def add(self, telemetry: Telemetry, closed: bool) -> None:
        count = len(telemetry.code)
        bad = (telemetry.amplitude[:, 0] < self._least_amplitude) | (not closed)
        saturated = np.zeros(count, bool)
        for axis, limit in enumerate(self._largest_error):
            error, code = telemetry.error[:, 0, axis], telemetry.code[:, axis]
            bad |= (error > limit) | (error < -limit)
            saturated |= (code >= self._top_code) | (code < -self._top_code)
        where = np.flatnonzero(bad | saturated)
        streaks = np.diff(where, prepend=-1 - self._streak, append=count) - 1
        self.losses += int(np.sum(streaks[:-1] >= self._hold))
        self._streak = int(streaks[-1])
        self._samples += count
        self.bad_samples += len(where)
        self.saturated_samples += int(saturated.sum())
