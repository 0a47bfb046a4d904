"""Build ball_msgs against the ROS wheels. As a program, install it into this environment."""

import os
import shutil
import subprocess
import sys
import sysconfig
import tempfile
from pathlib import Path

from ball_core.errors import InputError

SOURCE = (Path(__file__).parent / "msgs_source").resolve()


def build_interfaces(prefix: Path) -> None:
    path = os.pathsep.join([sysconfig.get_path("scripts"), os.environ.get("PATH", os.defpath)])
    for tool in (os.environ.get("CXX", "c++").split()[0], "make", "cmake"):
        if not shutil.which(tool, path=path):
            raise InputError(
                f"building ball_msgs needs {tool}: sudo apt install build-essential cmake "
                "python3-dev. `ball simulate` needs no compiler"
            )
    environment = os.environ | {"PATH": path, "AMENT_PREFIX_PATH": sys.prefix}
    print("Building ball_msgs; this happens once and takes about a minute.", file=sys.stderr)
    with tempfile.TemporaryDirectory(prefix="ball-msgs-") as build:
        options = {
            "BUILD_TESTING": "OFF",
            # No build type: its NDEBUG would let an int in a float field pass as garbage.
            "CMAKE_C_FLAGS": "-O1",
            "CMAKE_INSTALL_PREFIX": prefix,
            "CMAKE_INSTALL_RPATH": "$ORIGIN",
            "CMAKE_PREFIX_PATH": sys.prefix,
            "CMAKE_PROJECT_INCLUDE": Path(__file__).with_name("drop_missing_includes.cmake"),
            "Python3_EXECUTABLE": sys.executable,
        }
        for arguments in (
            ["-S", str(SOURCE), "-B", build, *(f"-D{k}={v}" for k, v in options.items())],
            ["--build", build, "--parallel", str(os.cpu_count() or 1)],
            ["--install", build],
        ):
            done = subprocess.run(
                ["cmake", *arguments], env=environment, capture_output=True, text=True, check=False
            )
            if done.returncode:
                output = "\n".join((done.stdout + done.stderr).splitlines()[-30:])
                raise InputError(
                    "building ball_msgs failed. It needs a C++ compiler and Python's headers "
                    f"(sudo apt install build-essential python3-dev). CMake said:\n{output}"
                )


if __name__ == "__main__":
    try:
        build_interfaces(Path(sys.prefix))
    except InputError as error:
        sys.exit(f"ball: {error}")
