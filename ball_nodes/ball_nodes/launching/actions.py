"""Launch actions that start the nodes."""

import os
import signal
from collections.abc import Callable, Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any

from launch.actions import (
    DeclareLaunchArgument,
    EmitEvent,
    ExecuteProcess,
    IncludeLaunchDescription,
    LogInfo,
    OpaqueFunction,
    RegisterEventHandler,
    Shutdown,
)
from launch.event_handlers import OnProcessExit
from launch.events import matches_action
from launch.events.process import SignalProcess
from launch.launch_description_sources import PythonLaunchDescriptionSource
from launch_ros.actions import Node
from launch_ros.parameter_descriptions import ParameterValue

from ball_core.description.instrument import Instrument
from ball_core.devices.requirements import device_nodes
from ball_nodes.launching.plan import ARGUMENTS, parameters_of, planned_instrument
from ball_nodes.launching.tools import (
    REPLAY_ARGUMENTS,
    is_on,
    recorded,
    replay_command,
    rqt_command,
)

Plan = Callable[[Mapping[str, str]], Instrument]


def loop_actions(
    nodes: Sequence[str], arguments: Mapping[str, tuple[str, str]], plan: Plan = planned_instrument
) -> list[Any]:
    """The declarations of the arguments, then what starts the nodes."""
    names = tuple({**ARGUMENTS, "scheme": "", **arguments})
    return [*_declarations(arguments), OpaqueFunction(function=_nodes, args=[nodes, names, plan])]


def replay_actions() -> list[Any]:
    return [*_declarations(REPLAY_ARGUMENTS), OpaqueFunction(function=_replay)]


def include(beside: str, name: str, scheme: Any) -> Any:
    """The launch file `name` from the folder of the file `beside`, as a part of `scheme`."""
    source = PythonLaunchDescriptionSource(str(Path(beside).with_name(f"{name}.launch.py")))
    return IncludeLaunchDescription(source, launch_arguments={"scheme": scheme}.items())


def _declarations(arguments: Mapping[str, tuple[str | None, str]]) -> list[Any]:
    return [
        DeclareLaunchArgument(name, default_value=default, description=description)
        for name, (default, description) in arguments.items()
    ]


def _arguments(context: Any, names: Iterable[str]) -> dict[str, str]:
    arguments = {name: context.launch_configurations.get(name, "") for name in names}
    # An including launch file may have pushed a namespace, which the parameter file must match.
    outer = context.launch_configurations.get("ros_namespace") or ""
    namespace = arguments["namespace"]
    if not namespace.startswith("/"):
        namespace = f"/{outer.strip('/')}/{namespace}".replace("//", "/")
    return arguments | {"namespace": namespace.rstrip("/") or "/"}


def _nodes(context: Any, nodes: Sequence[str], names: Sequence[str], plan: Plan) -> list[Any]:
    arguments = _arguments(context, names)
    # Once for all parts: by the second, the recorder may have put its bag into the folder.
    plans = context.get_locals_as_dict().get("ball_plans", {})
    key = tuple(arguments.items())
    instrument, namespace = plans.get(key) or plan(arguments), arguments["namespace"]
    context.extend_globals({"ball_plans": plans | {key: instrument}})
    actions, recorder = [], list[str]()
    if "monitor" in nodes:
        actions = _gui(arguments)
        instrument, recorder = recorded(instrument, namespace, arguments["record"])
    started = {
        node: Node(
            package="ball_nodes",
            executable=node,
            name=node,
            namespace=namespace,
            parameters=[{k: ParameterValue(v, value_type=type(v)) for k, v in values.items()}],
            output="screen",
            sigterm_timeout="60" if device_nodes(instrument) else "5",  # parking takes its time
            on_exit=_stop_all_on_bad_input,
        )
        for node, values in parameters_of(nodes, instrument).items()
    }
    if recorder:
        actions += _recorder(recorder, started["monitor"])
    return [*actions, *started.values()]


def _recorder(command: list[str], monitor: Any) -> list[Any]:
    def failed(event: Any, context: Any) -> list[Any]:
        text = "`ros2 bag record` failed, so the bag ends here or is missing. The loop goes on"
        return [LogInfo(msg=text)] if event.returncode and not context.is_shutdown else []

    process = ExecuteProcess(
        cmd=command, name="recorder", output="screen", additional_env=_local(), on_exit=failed
    )
    end = SignalProcess(signal_number=signal.SIGINT, process_matcher=matches_action(process))

    def monitor_ended(event: Any, _context: Any) -> list[Any]:
        return [] if event.returncode else [EmitEvent(event=end)]

    return [
        process,
        RegisterEventHandler(OnProcessExit(target_action=monitor, on_exit=monitor_ended)),
    ]


def _gui(arguments: Mapping[str, str]) -> list[Any]:
    if not is_on("gui", arguments["gui"]):
        return []
    rqt = rqt_command(arguments["namespace"])
    return [ExecuteProcess(cmd=rqt, name="rqt", output="screen", additional_env=_local())]


def _replay(context: Any) -> list[Any]:
    arguments = _arguments(context, REPLAY_ARGUMENTS)
    command = replay_command(arguments)
    process = ExecuteProcess(
        cmd=command, name="replay", output="screen", on_exit=_stop_all_on_bad_input
    )
    return [*_gui(arguments), process]


def _local() -> dict[str, str]:
    """As the nodes do for themselves."""
    name = "ROS_AUTOMATIC_DISCOVERY_RANGE"
    return {name: os.environ.get(name, "LOCALHOST")}


def _stop_all_on_bad_input(event: Any, _context: Any) -> list[Any]:
    return [Shutdown(reason="a node refused its input")] if event.returncode == 2 else []
