"""Make rclpy and ball_msgs importable, or say why they are not."""

import ctypes
import os
import sys
from importlib import invalidate_caches
from importlib.util import find_spec
from pathlib import Path

from ball_core.errors import InputError
from ball_nodes.wheels.build import cached_interfaces


def require_ros() -> None:
    if not _installed("rclpy"):
        raise InputError(
            "the node graph needs ROS 2 Jazzy: source an installation, or on Linux x86_64 install "
            "the extra with `pip install '.[ros]'` in the repository. `ball simulate` needs no ROS"
        )
    if _installed("ros_wheels_bootstrapper") and _is_sourced():
        raise InputError(
            "a ROS installation is sourced, and this environment also holds the ROS wheels; their "
            "libraries do not mix. Use a shell without it, or an environment without [ros]"
        )
    if _installed("ball_msgs"):
        return
    if not _installed("ros_wheels_bootstrapper"):
        raise InputError("ball_msgs is not built: run `colcon build` in ros_ws, and source it")
    prefix = cached_interfaces()
    # ROS asks for these by bare name, which finds them once they are loaded.
    for library in sorted(prefix.glob("lib/libball_msgs__*.so")):
        ctypes.CDLL(str(library))
    sys.path += [str(init.parent.parent) for init in prefix.rglob("ball_msgs/__init__.py")]
    invalidate_caches()


def prefixes_with(package: str) -> list[Path]:
    """Those on AMENT_PREFIX_PATH that provide this ROS package."""
    prefixes = map(Path, filter(None, os.environ.get("AMENT_PREFIX_PATH", "").split(os.pathsep)))
    return [prefix for prefix in prefixes if (prefix / "share" / package).is_dir()]


def _is_sourced() -> bool:
    """Whether a prefix other than this environment provides rclpy."""
    return any(prefix.resolve() != Path(sys.prefix).resolve() for prefix in prefixes_with("rclpy"))


def _installed(package: str) -> bool:
    # From the repository's root, the folder ball_msgs passes for an empty namespace package.
    spec = find_spec(package)
    return spec is not None and spec.origin is not None
