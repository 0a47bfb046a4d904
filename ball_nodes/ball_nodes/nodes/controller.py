"""Low-pass and PII servo: DWS in, DAC codes out."""

from typing import Any

from rclpy.parameter import Parameter
from std_srvs.srv import SetBool

from ball_core.blocks.controller import Controller
from ball_core.description.instrument import Instrument
from ball_core.model.checks import refuse_unstable
from ball_nodes.runtime import topics
from ball_nodes.runtime.blocks import Block
from ball_nodes.runtime.loop_node import LoopNode


class ControllerNode(LoopNode):
    role = "controller"

    def connect(self) -> None:
        refuse_unstable(self.instrument, self.setup.where)
        self.reader(topics.ERRORS, self._on_errors)
        self._codes = self.writer(topics.DAC_CODES)
        self.create_service(SetBool, "~/close_loop", self._on_close_loop)

    def start(self) -> None:
        refuse_unstable(self.instrument, "with the parameters of the other nodes")
        self._controller = Controller(self.instrument)
        self.changed()

    def check(self, proposed: Instrument) -> None:
        refuse_unstable(proposed, "refused")

    def changed(self) -> None:
        self._controller.change(self.instrument.controller)
        self._codes.message.closed = self._controller.coefficients.closed
        self._codes.message.gains = self._controller.coefficients.gains.ravel().tolist()

    def _on_errors(self, block: Block) -> None:
        _amplitude, error = block.arrays
        self._codes.write(block.first, self._controller.process(block.first, error))

    def _on_close_loop(self, request: Any, response: Any) -> Any:
        result = self.set_parameters_atomically([Parameter("closed", value=request.data)])
        response.success = result.successful
        response.message = result.reason or f"the loop is {'closed' if request.data else 'open'}"
        return response
