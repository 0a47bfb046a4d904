"""The simulated bench with its steering mirror, each node in a process of its own."""

from launch import LaunchDescription

from ball_core.description.instrument import BENCH_NODES
from ball_nodes.launching.actions import loop_actions
from ball_nodes.launching.plan import ARGUMENTS


def generate_launch_description() -> LaunchDescription:
    return LaunchDescription(loop_actions(BENCH_NODES, ARGUMENTS))
