"""The telemetry of a loop that runs in one node, into the monitor."""

import numpy as np

from ball_core.monitor.comparison import channel_count
from ball_core.monitor.monitor import Monitor
from ball_core.monitor.tally import Status
from ball_nodes.runtime.blocks import Block
from ball_nodes.runtime.gains import with_settings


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
        signals = np.hstack(block.arrays).T[: channel_count(instrument)]
        status = Status(*(getattr(message, name) for name in Status._fields))
        monitor.add_signals(block.first, signals, status._replace(rms=list(status.rms)))
        self._expected = block.first + signals.shape[1]
        if message.last:
            self.end = status.samples
