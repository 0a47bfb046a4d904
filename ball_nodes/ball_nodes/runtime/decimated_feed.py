"""The telemetry of a loop that runs in one node, into the monitor."""

import numpy as np

from ball_core.arrays import Floats
from ball_core.monitor.comparison import channel_count
from ball_core.monitor.monitor import Monitor
from ball_core.monitor.tally import Status
from ball_nodes.runtime.blocks import Block
from ball_nodes.runtime.gains import with_settings
from ball_nodes.runtime.topics import TELEMETRY_CHANNELS


def as_arrays(signals: Floats) -> tuple[Floats, Floats]:
    """The message's `signals` and `valid`, from (channel, sample) with NaN for what is left out."""
    rows = np.zeros((signals.shape[1], TELEMETRY_CHANNELS))
    rows[:, : len(signals)] = np.nan_to_num(signals.T)
    return rows, 1.0 - np.isnan(signals[0])


class DecimatedFeed:
    def __init__(self, monitor: Monitor) -> None:
        self._monitor, self._expected = monitor, 0
        self.end: int | None = None

    def push(self, block: Block) -> None:
        monitor, message = self._monitor, block.message
        if block.first != self._expected:
            monitor.skip((block.first - self._expected) << monitor.stages)
        if (instrument := with_settings(monitor.instrument, message)) != monitor.instrument:
            monitor.change(instrument)
        rows, valid = block.arrays
        signals = np.where(valid > 0, rows.T[: channel_count(instrument)], np.nan)
        monitor.add_signals(signals, Status(*(getattr(message, name) for name in Status._fields)))
        self._expected = block.end
        if message.last:
            self.end = message.samples
