"""The topics of the loop, and the shape of one sample in each of their arrays."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray
from rclpy.qos import DurabilityPolicy, QoSProfile

from ball_msgs import msg

QUEUE_DEPTH = 2000
TELEMETRY_CHANNELS = 10


def latched(depth: int) -> QoSProfile:
    """Reliable, and kept for a reader that joins late: so nodes may start in any order."""
    return QoSProfile(depth=depth, durability=DurabilityPolicy.TRANSIENT_LOCAL)


class Stream(NamedTuple):
    topic: str
    sender: str
    message: Any
    typecode: str
    shapes: dict[str, tuple[int, ...]]

    def zeros(self, count: int = 0) -> list[NDArray[Any]]:
        return [np.zeros((count, *shape), self.typecode) for shape in self.shapes.values()]


_QUADRANTS: dict[str, tuple[int, ...]] = {"amplitude": (2, 4), "phase": (2, 4)}

ATTITUDE = Stream("attitude", "jitter_injector", msg.Attitude, "d", {"angle": (2,)})
BEAT_NOTES = Stream("beat_notes", "optical_bench", msg.BeatNotes, "d", _QUADRANTS)
PHASES = Stream("phases", "phasemeter", msg.Phases, "i", _QUADRANTS)
ERRORS = Stream(
    "errors", "dws_estimator", msg.DwsErrors, "i", {"amplitude": (2, 2), "error": (2, 2)}
)
DAC_CODES = Stream("dac_codes", "controller", msg.DacCodes, "i", {"code": (2,), "mode": ()})
MIRROR_ANGLE = Stream("mirror_angle", "fsm_actuator", msg.MirrorAngles, "d", {"angle": (2,)})
MIRROR_POSITION = Stream(
    "mirror_position", "fsm_actuator", msg.MirrorSensors, "d", {"angle": (2,), "voltage": (2, 2)}
)
TELEMETRY = Stream(
    "telemetry", "fused_loop", msg.Telemetry, "d", {"signals": (TELEMETRY_CHANNELS,), "valid": ()}
)
BENCH_ROTATION = Stream("bench_rotation", "dfacs", msg.BenchRotation, "d", {"angle": (2,)})
THRUSTERS = Stream("thrusters", "dfacs", msg.Thrusters, "i", {"torque": (2,)})
