"""The installed programs, with what they cost."""

import os
import subprocess
import sysconfig
import time
from pathlib import Path
from typing import NamedTuple


class Cost(NamedTuple):
    wall_s: float
    megabytes: float


def installed(program: str) -> str:
    return str(Path(sysconfig.get_path("scripts"), program))


def ball(*arguments: str) -> Cost:
    started, quiet = time.perf_counter(), subprocess.DEVNULL
    process = subprocess.Popen([installed("ball"), *arguments], stdout=quiet, stderr=quiet)
    _, process.returncode, usage = os.wait4(process.pid, 0)
    if process.returncode:
        raise RuntimeError(f"ball {' '.join(arguments)} failed")
    return Cost(time.perf_counter() - started, usage.ru_maxrss * 1024 / 1e6)


def cpu_s(pid: int) -> float:
    fields = Path(f"/proc/{pid}/stat").read_text().rpartition(")")[2].split()
    return (int(fields[11]) + int(fields[12])) / os.sysconf("SC_CLK_TCK")
