"""Launch actions that start the nodes."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from launch.actions import DeclareLaunchArgument, IncludeLaunchDescription, OpaqueFunction, Shutdown
from launch.launch_description_sources import PythonLaunchDescriptionSource
from launch_ros.actions import Node
from launch_ros.parameter_descriptions import ParameterValue

from ball_nodes.launching.plan import ARGUMENTS, node_parameters


def loop_actions(nodes: Sequence[str], arguments: Mapping[str, tuple[str, str]]) -> list[Any]:
    """The declarations of the arguments, then what starts the nodes."""
    declarations = [
        DeclareLaunchArgument(name, default_value=default, description=description)
        for name, (default, description) in arguments.items()
    ]
    return [*declarations, OpaqueFunction(function=_nodes, args=[nodes])]


def include(beside: str, name: str, scheme: Any) -> Any:
    """The launch file `name` from the folder of the file `beside`, as a part of `scheme`."""
    source = PythonLaunchDescriptionSource(str(Path(beside).with_name(f"{name}.launch.py")))
    return IncludeLaunchDescription(source, launch_arguments={"scheme": scheme}.items())


def _nodes(context: Any, nodes: Sequence[str]) -> list[Any]:
    arguments = {
        name: context.launch_configurations.get(name, "") for name in (*ARGUMENTS, "scheme")
    }
    # An including launch file may have pushed a namespace, which the parameter file must match.
    outer = context.launch_configurations.get("ros_namespace") or ""
    namespace = arguments["namespace"]
    if not namespace.startswith("/"):
        namespace = f"/{outer.strip('/')}/{namespace}".replace("//", "/")
    namespace = namespace.rstrip("/") or "/"
    return [
        Node(
            package="ball_nodes",
            executable=node,
            name=node,
            namespace=namespace,
            parameters=[{k: ParameterValue(v, value_type=type(v)) for k, v in values.items()}],
            output="screen",
            on_exit=_stop_all_on_bad_input,
        )
        for node, values in node_parameters(nodes, arguments | {"namespace": namespace}).items()
    ]


def _stop_all_on_bad_input(event: Any, _context: Any) -> list[Any]:
    return [Shutdown(reason="a node refused its input")] if event.returncode == 2 else []
