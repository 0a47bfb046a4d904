"""The paper's long run: one node closes the loop, as its FPGA does, and the monitor watches."""

from launch import LaunchDescription

from ball_core.description.instrument import FUSED_NODES
from ball_nodes.launching.actions import loop_actions
from ball_nodes.launching.plan import PAPER_ARGUMENTS


def generate_launch_description() -> LaunchDescription:
    return LaunchDescription(loop_actions(FUSED_NODES, PAPER_ARGUMENTS))
