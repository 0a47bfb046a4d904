"""A part: the attitude control, which turns the bench."""

from launch import LaunchDescription

from ball_nodes.launching.actions import loop_actions
from ball_nodes.launching.plan import ARGUMENTS, PARTS


def generate_launch_description() -> LaunchDescription:
    return LaunchDescription(loop_actions(PARTS["attitude"], ARGUMENTS))
