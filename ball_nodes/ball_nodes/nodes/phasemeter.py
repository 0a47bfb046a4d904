"""The QPR reader: beat notes in, phase and amplitude words out."""

from ball_core.blocks.phasemeter import Phasemeter
from ball_nodes.runtime import topics
from ball_nodes.runtime.blocks import Block
from ball_nodes.runtime.loop_node import LoopNode


class PhasemeterNode(LoopNode):
    role = "phasemeter"

    def connect(self) -> None:
        self.reader(topics.BEAT_NOTES, self._on_beat_notes)
        self._phases = self.writer(topics.PHASES)

    def start(self) -> None:
        self._phasemeter = Phasemeter(self.instrument)
        self._phasemeter.process(*topics.BEAT_NOTES.zeros())
        self.resume(topics.PHASES)

    def _on_beat_notes(self, block: Block) -> None:
        self._phases.write(block.first, *self._phasemeter.process(*block.arrays))
