"""Timing on a machine whose speed varies."""

import statistics
import time
from collections.abc import Callable


def seconds(work: Callable[[], object]) -> float:
    started = time.perf_counter()
    work()
    return time.perf_counter() - started


def in_turns(*contenders: Callable[[], float], turns: int = 5) -> list[float]:
    """Each one's median. They take turns, so that a slow spell hits them alike."""
    rounds = [[contender() for contender in contenders] for _ in range(turns)]
    return [statistics.median(own) for own in zip(*rounds, strict=True)]
