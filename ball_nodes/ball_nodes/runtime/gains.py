"""The controller's live settings in messages, and the service that closes the loop."""

from typing import Any

from rclpy.node import Node
from rclpy.parameter import Parameter
from std_srvs.srv import SetBool

from ball_core.blocks.controller import gain_words
from ball_core.description.instrument import Instrument
from ball_core.description.sections import AXES, Gains


def write_settings(message: Any, instrument: Instrument) -> None:
    message.closed = instrument.controller.closed
    message.gains = gain_words(instrument.controller).ravel().tolist()


def with_settings(instrument: Instrument, message: Any) -> Instrument:
    words = iter(message.gains)
    gains = {axis: Gains(**{name: next(words) for name in Gains.model_fields}) for axis in AXES}
    controller = instrument.controller.model_copy(update=gains | {"closed": message.closed})
    return instrument.model_copy(update={"controller": controller})


def serve_close_loop(node: Node, parameter: str) -> None:
    """The service sets the parameter, so that there is one truth and one check."""

    def respond(request: Any, response: Any) -> Any:
        result = node.set_parameters_atomically([Parameter(parameter, value=request.data)])
        response.success = result.successful
        response.message = result.reason or f"the loop is {'closed' if request.data else 'open'}"
        return response

    node.create_service(SetBool, "~/close_loop", respond)
