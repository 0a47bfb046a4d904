"""Before `make` installs anything: say what this machine lacks."""

import importlib.util
import os
import platform
import shutil
import sys
import sysconfig
from collections.abc import Iterator
from pathlib import Path

WITHOUT_ROS = "`pip install .` gives everything but the node graph on any platform"


def problems() -> Iterator[str]:
    system = f"{platform.system()} {platform.machine()}"
    libc, version = platform.libc_ver()
    if system != "Linux x86_64" or libc != "glibc" or int(version.split(".")[1]) < 28:
        yield (
            f"The ROS 2 wheels need Linux x86_64 with glibc 2.28 or later; this is {system}. "
            f"Use a ROS 2 Jazzy installation (docs/installing.md). {WITHOUT_ROS}."
        )
    if not (3, 10) <= sys.version_info[:2] <= (3, 13):
        yield (
            f"The ROS 2 wheels need Python 3.10 to 3.13; this is {platform.python_version()}. "
            "Name another: make run PYTHON=python3.12"
        )
    if os.environ.get("ROS_DISTRO"):
        yield (
            "A ROS installation is sourced, and must not be mixed with the wheels. "
            "Use a shell without it, or build with colcon (docs/installing.md)."
        )
    compilers = [os.environ.get("CC", "cc"), os.environ.get("CXX", "c++")]
    if not all(shutil.which(compiler.split()[0]) for compiler in compilers):
        yield "No C and C++ compiler was found: sudo apt install build-essential"
    if not Path(sysconfig.get_path("include"), "Python.h").exists():
        yield "Python's headers are missing: sudo apt install python3-dev"
    if not importlib.util.find_spec("ensurepip"):
        yield "Python cannot make virtual environments: sudo apt install python3-venv"


if __name__ == "__main__":
    sys.exit("\n".join(problems()) or 0)
