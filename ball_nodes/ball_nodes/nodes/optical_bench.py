"""The simulated world, which owns simulated time."""

from functools import partial
from typing import Any

from rosgraph_msgs.msg import Clock

from ball_core.blocks.optical_bench import OpticalBench
from ball_msgs.msg import Progress
from ball_nodes.runtime import topics
from ball_nodes.runtime.blocks import Block, set_stamp
from ball_nodes.runtime.loop_node import LoopNode
from ball_nodes.runtime.pace import Pace, slow_block_samples
from ball_nodes.runtime.sample_queue import SampleQueue


class OpticalBenchNode(LoopNode):
    role = "optical_bench"

    def connect(self) -> None:
        self._attitude, self._mirror = SampleQueue(), SampleQueue()
        self._pace = Pace(self.instrument, self.instrument.block_samples)
        self._sample = self._last_tick = 0
        self._end: int | None = None
        self.reader(topics.ATTITUDE, partial(self._on_input, self._attitude))
        self.reader(topics.MIRROR_ANGLE, partial(self._on_input, self._mirror))
        self.create_subscription(Progress, "progress", self._on_progress, topics.latched(100))
        self._beat_notes = self.writer(topics.BEAT_NOTES)
        self._time = self.create_publisher(Clock, "clock", topics.latched(1))
        self._timer = self.every(1.0, self._advance)
        self.every(5.0, self._report_lateness)

    def start(self) -> None:
        self._bench = OpticalBench(self.instrument)
        self.changed()

    def changed(self) -> None:
        instrument, speed = self.instrument, self.instrument.optical_bench.speed
        self._pace.restart(self._sample, speed)
        period = instrument.block_samples / instrument.sample_rate / speed if speed else 0.1
        self.destroy_timer(self._timer)
        self._timer = self.every(min(max(period, 1e-3), 0.1), self._advance)

    def _on_input(self, queue: SampleQueue, block: Block) -> None:
        queue.push(block)
        if getattr(block.message, "last", False):
            self._end = queue.end
        if queue is self._mirror and block.first == self.instrument.delay_samples:
            self.changed()  # the first round has compiled the kernels; keep time from here
        self._advance()

    def _on_progress(self, message: Any) -> None:
        if self.is_from("monitor", message):
            self._pace.monitor_reached(message.samples)
            self._advance()

    def _advance(self) -> None:
        instrument, inputs = self.instrument, (self._attitude, self._mirror)
        while self.started and self._sample != self._end:
            first, end = self._sample, self._sample + instrument.block_samples
            end = min(end, self._end or end)
            ready = all(queue.first <= first and end <= queue.end for queue in inputs)
            if not ready or self._pace.allowance(first) < end - first:
                return
            (attitude,), (mirror,) = (queue.take(first, end) for queue in inputs)
            self._beat_notes.write(first, *self._bench.process(first, attitude, mirror))
            self._sample = end
            if end - self._last_tick >= slow_block_samples(instrument):
                self._last_tick, tick = end, Clock()
                set_stamp(tick.clock, end, instrument.sample_rate)
                self._time.publish(tick)

    def _report_lateness(self) -> None:
        behind = self._pace.behind_s(self._sample)
        if behind > 1 and self.instrument.delay_samples < self._sample != self._end:
            speed = self.instrument.optical_bench.speed
            self.get_logger().warning(f"{behind:.0f} s behind the clock at speed {speed:g}")
