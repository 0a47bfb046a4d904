"""The loop on real devices, or their emulators. Mirror and hexapod wait to be activated."""

from typing import Any

from launch import LaunchDescription
from launch.actions import DeclareLaunchArgument, OpaqueFunction, Shutdown
from launch_ros.actions import Node
from launch_ros.parameter_descriptions import ParameterValue

from ball_nodes.launching.hardware import HARDWARE_ARGUMENTS, hardware_parameters, whole_namespace


def _nodes(context: Any) -> list[Any]:
    given = context.launch_configurations
    arguments = {name: given[name] for name in HARDWARE_ARGUMENTS}
    arguments["namespace"] = whole_namespace(given.get("ros_namespace") or "", given["namespace"])
    return [
        Node(
            package="ball_nodes",
            executable=node,
            name=node,
            namespace=arguments["namespace"],
            parameters=[{k: ParameterValue(v, value_type=type(v)) for k, v in values.items()}],
            output="screen",
            sigterm_timeout="60",  # parking takes its time
            on_exit=lambda event, _: [Shutdown(reason="bad input")] * (event.returncode == 2),
        )
        for node, values in hardware_parameters(arguments).items()
    ]


def generate_launch_description() -> LaunchDescription:
    declarations = [
        DeclareLaunchArgument(name, default_value=default, description=description)
        for name, (default, description) in HARDWARE_ARGUMENTS.items()
    ]
    return LaunchDescription([*declarations, OpaqueFunction(function=_nodes)])
