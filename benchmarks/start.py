"""How long the quick commands take."""

from collections.abc import Iterator

from benchmarks.programs import ball
from benchmarks.timing import in_turns


def measure() -> Iterator[str]:
    ball("model")
    help_s, model_s = in_turns(lambda: ball("--help").wall_s, lambda: ball("model").wall_s)
    yield f"ball --help: {help_s:.2f} s (0.3)"
    yield f"ball model: {model_s:.2f} s (2)"
