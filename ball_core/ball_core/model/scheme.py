"""The loops of a scheme, taken together."""

from ball_core.description.instrument import Instrument
from ball_core.description.sections import Axis
from ball_core.model.attitude import AttitudeModel
from ball_core.model.loop import LoopModel


def loops_of(instrument: Instrument, axis: Axis) -> list[LoopModel | AttitudeModel]:
    """The one that acts on the DWS error comes first."""
    mirror = [LoopModel(instrument, axis)] if instrument.scheme != "dfacs" else []
    return [*mirror, *([AttitudeModel(instrument, axis)] if instrument.scheme != "fsm" else [])]


def has_model(instrument: Instrument, axis: Axis) -> bool:
    """An unstable loop has no spectrum, though the formulas would give it a modest one."""
    return not instrument.controller.closed or all(x.stable() for x in loops_of(instrument, axis))
