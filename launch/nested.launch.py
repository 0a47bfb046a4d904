"""The mirror steers, and the attitude control keeps it near its centre."""

from launch import LaunchDescription

from ball_nodes.launching.actions import include


def generate_launch_description() -> LaunchDescription:
    return LaunchDescription([include(__file__, name, "nested") for name in ("bench", "attitude")])
