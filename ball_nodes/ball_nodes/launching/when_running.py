"""`python -m ball_nodes.launching.when_running NAMESPACE COMMAND...` waits for the monitor."""

import os
import sys
import time

import rclpy
from rclpy.context import Context

from ball_core.stopping import StopRequest


def main(namespace: str, *command: str) -> None:
    stop, context = StopRequest(), Context()
    context.init(args=[])
    node = rclpy.create_node("gui_starter", context=context, namespace=namespace)
    while not (stop() or node.count_publishers("plot/jitter")):
        time.sleep(0.2)
    # Or the command would inherit the locks of a dead DDS participant, which blocks discovery.
    node.destroy_node()
    context.shutdown()
    if not stop():
        os.execvp(command[0], command)


if __name__ == "__main__":
    main(*sys.argv[1:])
