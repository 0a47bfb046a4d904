"""Make rclpy and ball_msgs importable, or say why they are not."""

import ctypes
import fcntl
import sys
from importlib import invalidate_caches
from importlib.util import find_spec

from ball_core.cache import cache_folder
from ball_core.errors import InputError
from ball_nodes.wheels.build import SOURCE, build_interfaces


def require_ros() -> None:
    if not _installed("rclpy"):
        raise InputError(
            "the node graph needs ROS 2 Jazzy: source an installation, or on Linux x86_64 install "
            "the extra with `pip install '.[ros]'` in the repository. `ball simulate` needs no ROS"
        )
    if _installed("ball_msgs"):
        return
    if not _installed("ros_wheels_bootstrapper"):
        raise InputError("ball_msgs is not built: run `colcon build` in ros_ws, and source it")
    sources = [path.read_bytes() for path in sorted(SOURCE.rglob("*")) if path.is_file()]
    prefix = cache_folder("msgs", [sys.version.encode(), sys.prefix.encode(), *sources])
    with (prefix / "lock").open("w") as lock:
        fcntl.flock(lock, fcntl.LOCK_EX)  # seven nodes may start at once
        if not (prefix / "complete").exists():
            build_interfaces(prefix)
            (prefix / "complete").touch()
    # ROS asks for these by bare name, which finds them once they are loaded.
    for library in sorted(prefix.glob("lib/libball_msgs__*.so")):
        ctypes.CDLL(str(library))
    sys.path += [str(init.parent.parent) for init in prefix.rglob("ball_msgs/__init__.py")]
    invalidate_caches()


def _installed(package: str) -> bool:
    # From the repository's root, the folder ball_msgs passes for an empty namespace package.
    spec = find_spec(package)
    return spec is not None and spec.origin is not None
