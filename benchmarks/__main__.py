"""`python -m benchmarks [PART...]`"""

import os
import platform
import re
import sys
from importlib import import_module
from pathlib import Path

from ball_core.threads import one_blas_thread

PARTS = ("fused", "one_process", "processes", "spectrum", "start", "memory")


def main() -> None:
    if unknown := set(sys.argv[1:]) - set(PARTS):
        sys.exit(f"unknown: {', '.join(sorted(unknown))}; the parts are {', '.join(PARTS)}")
    one_blas_thread()
    os.environ["ROS_AUTOMATIC_DISCOVERY_RANGE"] = "LOCALHOST"
    name = re.search(r"model name\s*: (.*)", Path("/proc/cpuinfo").read_text())
    processor = name[1] if name else platform.machine()
    print(f"{os.cpu_count()} cores of {processor}, Python {platform.python_version()}")
    for part in sys.argv[1:] or PARTS:
        print(f"\n{part}", flush=True)
        for line in import_module(f"benchmarks.{part}").measure():
            print(f"  {line}", flush=True)


main()
