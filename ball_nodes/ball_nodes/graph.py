"""The whole graph in one process, for `ball run`."""

import re
import time
from collections.abc import Callable
from contextlib import ExitStack
from functools import partial

from ball_core.description.instrument import SCHEME_NODES, Instrument
from ball_core.errors import InputError
from ball_core.monitor.result import RunResult
from ball_nodes.executables import node_class
from ball_nodes.wheels.loading import require_ros


def graph_runner(namespace: str) -> Callable[..., RunResult]:
    """A function like `ball_core.simulate`. What stands in its way is raised here, before a run."""
    if not re.fullmatch(r"/?|(/?[A-Za-z_]\w*)(/[A-Za-z_]\w*)*", namespace, re.ASCII):
        raise InputError(
            f"--namespace {namespace}: allowed are names of letters, digits and _, joined by /"
        )
    require_ros()
    return partial(_run, namespace)


def _run(
    namespace: str,
    instrument: Instrument,
    *,
    progress: Callable[[float], None],
    stop: Callable[[], bool],
) -> RunResult:
    from ball_nodes.nodes.monitor import MonitorNode
    from ball_nodes.runtime.loop_node import Setup
    from ball_nodes.runtime.roster import Identity
    from ball_nodes.runtime.spinning import ros_context, spin

    with ros_context(["--ros-args", "--log-level", "warn"]) as context, ExitStack() as cleanup:
        identity = Identity(time.time_ns(), one_process=True)
        nodes = []
        for role in SCHEME_NODES[instrument.scheme]:
            nodes.append(
                node_class(role)(Setup(context, instrument, identity, namespace=namespace))
            )
            cleanup.callback(nodes[-1].destroy_node)
        monitor = next(node for node in nodes if isinstance(node, MonitorNode))

        def over() -> bool:
            progress(monitor.monitor.simulated_s)
            return stop() or monitor.done

        spin(nodes, until=over)
        return monitor.result()
