"""The simulated bench with its steering mirror, each node in a process of its own."""

from launch import LaunchDescription
from launch.substitutions import LaunchConfiguration

from ball_nodes.launching.actions import include


def generate_launch_description() -> LaunchDescription:
    scheme = LaunchConfiguration("scheme", default="fsm")
    return LaunchDescription([include(__file__, name, scheme) for name in ("sensing", "mirror")])
