"""The loop on real devices, or their emulators. Mirror and hexapod wait to be activated."""

from launch import LaunchDescription

from ball_core.description.instrument import SCHEME_NODES
from ball_nodes.launching.actions import loop_actions
from ball_nodes.launching.hardware import HARDWARE_ARGUMENTS, hardware_instrument


def generate_launch_description() -> LaunchDescription:
    actions = loop_actions(SCHEME_NODES["fsm"], HARDWARE_ARGUMENTS, hardware_instrument)
    return LaunchDescription(actions)
