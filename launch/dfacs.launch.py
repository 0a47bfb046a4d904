"""The attitude control alone turns the whole bench, as in LISA."""

from launch import LaunchDescription

from ball_nodes.launching.actions import include


def generate_launch_description() -> LaunchDescription:
    return LaunchDescription([include(__file__, name, "dfacs") for name in ("sensing", "attitude")])
