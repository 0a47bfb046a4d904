"""Low-pass and PII servo: DWS in, DAC codes out."""

from ball_core.blocks.controller import Controller
from ball_core.description.instrument import Instrument
from ball_core.model.checks import refuse_unstable
from ball_nodes.runtime import topics
from ball_nodes.runtime.blocks import Block
from ball_nodes.runtime.gains import serve_close_loop, write_settings
from ball_nodes.runtime.loop_node import LoopNode
from ball_nodes.runtime.stimulus import StimulusFollower


class ControllerNode(LoopNode):
    role = "controller"

    def connect(self) -> None:
        refuse_unstable(self.instrument, self.setup.where)
        self.reader(topics.ERRORS, self._on_errors)
        self._codes = self.writer(topics.DAC_CODES)
        serve_close_loop(self, "closed")

    def start(self) -> None:
        refuse_unstable(self.instrument, "with the parameters of the other nodes")
        self._controller = Controller(self.instrument)
        StimulusFollower(self, self._controller.stimulate, self._codes)
        self.changed()

    def check(self, proposed: Instrument) -> None:
        refuse_unstable(proposed, "refused")

    def changed(self) -> None:
        self._controller.change(self.instrument.controller)
        write_settings(self._codes.message, self.instrument)

    def _on_errors(self, block: Block) -> None:
        _amplitude, error = block.arrays
        self._codes.write(block.first, self._controller.process(block.first, error))
