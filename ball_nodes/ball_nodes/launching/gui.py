"""`python -m ball_nodes.launching.gui NAMESPACE PERSPECTIVE` opens rqt once the monitor is there.

rqt_plot drops the curves of topics that it has not discovered, and asks the moment that it starts.
So rqt runs in the process that has waited, and its node shares what this one has discovered.
"""

import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress

import rclpy
from rclpy.signals import SignalHandlerOptions
from rclpy.utilities import try_shutdown

from ball_core.monitor.means import SIGNALS


@contextmanager
def discovered(namespace: str) -> Iterator[None]:
    rclpy.init(args=[], signal_handler_options=SignalHandlerOptions.NO)
    node = rclpy.create_node(
        "gui_starter", namespace=namespace, enable_rosout=False, start_parameter_services=False
    )
    try:
        while not all(node.count_publishers(f"plot/{name}") for name in SIGNALS):
            time.sleep(0.2)
        yield
    finally:
        node.destroy_node()
        try_shutdown()


def main(namespace: str, perspective: str) -> None:
    from rqt_gui.main import Main

    with suppress(KeyboardInterrupt), discovered(namespace):
        sys.exit(Main().main(["rqt", "--perspective-file", perspective]))


if __name__ == "__main__":
    main(*sys.argv[1:])
