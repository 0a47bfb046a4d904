"""Blocks of samples, between NumPy arrays and messages."""

import array
import math
from collections import deque
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray
from rclpy.node import Node

from ball_nodes.runtime.topics import QUEUE_DEPTH, Stream, latched


class Block(NamedTuple):
    first: int
    arrays: list[NDArray[Any]]
    """In the order of the stream's shapes."""
    message: Any


def set_stamp(stamp: Any, sample: int, sample_rate: float) -> None:
    stamp.sec, stamp.nanosec = divmod(round(sample * 1e9 / sample_rate), 10**9)


class BlockWriter:
    def __init__(self, node: Node, stream: Stream, source: int, sample_rate: float) -> None:
        self._stream, self._sample_rate = stream, sample_rate
        self._publisher = node.create_publisher(stream.message, stream.topic, latched(QUEUE_DEPTH))
        self.message = stream.message(source=source)
        """Used again for every block, so other fields keep what they were last given."""

    def write(self, first: int, *arrays: NDArray[Any]) -> None:
        message = self.message
        message.first_sample = first
        set_stamp(message.stamp, first, self._sample_rate)
        for name, values in zip(self._stream.shapes, arrays, strict=True):
            setattr(message, name, array.array(self._stream.typecode, values.tobytes()))
        self._publisher.publish(message)


class BlockReader:
    """Passes on the well-formed blocks of one sender, in order."""

    def __init__(self, node: Node, stream: Stream, callback: Callable[[Block], None]) -> None:
        self.stream = stream
        self.lost_blocks = 0
        self._callback, self._logger = callback, node.get_logger()
        self._source: int | None = None
        self._expected = 0
        self._early: deque[Any] = deque(maxlen=QUEUE_DEPTH)
        self._fields = [(name, shape, math.prod(shape)) for name, shape in stream.shapes.items()]
        node.create_subscription(stream.message, stream.topic, self._receive, latched(QUEUE_DEPTH))

    def listen_to(self, source: int) -> None:
        self._source = source
        while self._early:
            self._receive(self._early.popleft())

    def _receive(self, message: Any) -> None:
        if self._source is None:
            self._early.append(message)
            return
        if message.source != self._source:
            return
        first, arrays = message.first_sample, self._unpack(message)
        if arrays is None or first < self._expected:
            fault = "is malformed" if arrays is None else "came twice, or out of order"
            self._complain(f"the block at sample {first} {fault}; dropped")
            return
        count = len(arrays[0])
        if first > self._expected:
            self.lost_blocks += -((self._expected - first) // count)
            self._complain(f"samples {self._expected} to {first - 1} were lost")
        self._expected = first + count
        self._callback(Block(first, arrays, message))

    def _unpack(self, message: Any) -> list[NDArray[Any]] | None:
        name, _, size = self._fields[0]
        count = len(getattr(message, name)) // size
        arrays = []
        for name, shape, size in self._fields:
            raw = getattr(message, name)
            if not count or len(raw) != count * size:
                return None
            if raw.typecode == "d" and not math.isfinite(sum(raw)):
                return None
            arrays.append(np.ndarray((count, *shape), raw.typecode, raw))
        return arrays

    def _complain(self, text: str) -> None:
        self._logger.error(f"{self.stream.topic}: {text}", throttle_duration_sec=1.0)
