"""A bag's phases through estimator, controller and monitor, which share one process."""

from launch import LaunchDescription

from ball_nodes.launching.actions import replay_actions


def generate_launch_description() -> LaunchDescription:
    return LaunchDescription(replay_actions())
