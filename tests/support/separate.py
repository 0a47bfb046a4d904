"""Nodes as separate processes, with the command line that launch_ros gives them."""

import json

from ball_core.description.instrument import SCHEME_NODES

BENCH_NODES = SCHEME_NODES["fsm"]


def start_nodes(start, namespace, params_file, nodes=BENCH_NODES, extra=None):
    return {
        node: start(
            f"ball_{node}",
            *("--ros-args", "-r", f"__node:={node}", "-r", f"__ns:={namespace}"),
            *("--params-file", params_file, *(extra or {}).get(node, ())),
        )
        for node in nodes
    }


def write_parameters(folder, **values):
    path = folder / "parameters.yaml"
    path.write_text(json.dumps({"/**": {"ros__parameters": {"out": "out"} | values}}))
    return path


def finished_summary(nodes, folder):
    for node in nodes.values():
        assert node.wait() == 0, node.output
        assert "Traceback" not in node.output
        assert node.left_nothing_behind()
    return json.loads((folder / "out/summary.json").read_text())
