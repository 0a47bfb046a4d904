"""The monitor's four streams, lined up by sample."""

from collections import deque
from typing import Any

from ball_core.blocks.telemetry import Telemetry
from ball_core.description.sections import AXES, Gains
from ball_core.monitor.monitor import Monitor
from ball_nodes.runtime import topics
from ball_nodes.runtime.blocks import Block
from ball_nodes.runtime.sample_queue import SampleQueue

# In the order of Telemetry's fields.
STREAMS = (topics.ATTITUDE, topics.ERRORS, topics.DAC_CODES, topics.MIRROR_POSITION)


class TelemetryJoin:
    def __init__(self, monitor: Monitor) -> None:
        self.monitor = monitor
        self.end: int | None = None
        """The run's length in samples, once the hexapod has said."""
        self._queues = {stream.topic: SampleQueue() for stream in STREAMS}
        self._changes: deque[tuple[int, dict[str, Any]]] = deque()
        self._settings: tuple[bool, Any] | None = None

    @property
    def available(self) -> int:
        """The sample up to which every stream has arrived."""
        return min([queue.end for queue in self._queues.values()])

    def push(self, topic: str, block: Block) -> None:
        queue, message = self._queues[topic], block.message
        if block.first != queue.end:
            self.flush()
        queue.push(block)
        if topic == topics.ATTITUDE.topic and message.last:
            self.end = queue.end
        elif topic == topics.DAC_CODES.topic and (message.closed, message.gains) != self._settings:
            self._settings = message.closed, message.gains
            words = iter(message.gains)
            gains = {
                axis: Gains(**{name: next(words) for name in Gains.model_fields}) for axis in AXES
            }
            self._changes.append((block.first, gains | {"closed": message.closed}))

    def flush(self) -> None:
        """Give the monitor all that is complete."""
        monitor, queues = self.monitor, self._queues.values()
        while (start := max(queue.first for queue in queues)) < (stop := self.available):
            if start > monitor.samples:
                monitor.skip(start - monitor.samples)
            while self._changes and self._changes[0][0] <= start:
                controller = monitor.instrument.controller.model_copy(
                    update=self._changes.popleft()[1]
                )
                if controller != monitor.instrument.controller:
                    monitor.change(monitor.instrument.model_copy(update={"controller": controller}))
            if self._changes:
                stop = min(stop, self._changes[0][0])
            monitor.add(
                Telemetry(*(array for queue in queues for array in queue.take(start, stop)))
            )
