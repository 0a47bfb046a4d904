"""Nine simulated hours of the default profile, and ninety."""

import json
import tempfile
from collections.abc import Iterator
from pathlib import Path

from benchmarks.programs import ball


def measure() -> Iterator[str]:
    figures = []
    for hours in (0.1, 9, 90):  # the first compiles
        with tempfile.TemporaryDirectory() as out:
            cost = ball("simulate", "--duration", str(3600 * hours), "--out", out)
            wall_s = json.loads(Path(out, "summary.json").read_text())["wall_s"]
        figures.append((cost.megabytes, wall_s))
        if hours > 1:
            yield f"{hours} h: {cost.megabytes:.0f} MB (500), {wall_s:.1f} s"
    _, (small, short), (large, long) = figures
    yield f"ratios: memory {large / small:.2f} (1.1), time {long / short:.1f} (10)"
