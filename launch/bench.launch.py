"""The simulated bench with its steering mirror, each node in a process of its own."""

from launch import LaunchDescription
from launch.actions import DeclareLaunchArgument

from ball_nodes.launching.actions import start_nodes
from ball_nodes.launching.plan import ARGUMENTS


def generate_launch_description() -> LaunchDescription:
    arguments = [
        DeclareLaunchArgument(name, default_value=default, description=description)
        for name, (default, description) in ARGUMENTS.items()
    ]
    return LaunchDescription([*arguments, start_nodes()])
