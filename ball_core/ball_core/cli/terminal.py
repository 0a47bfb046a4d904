"""Results go to standard output; progress and warnings go to standard error."""

import json
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

from rich import progress as bars
from rich.console import Console


def show(summary: dict[str, Any], text: str, *, as_json: bool) -> None:
    for warning in summary["warnings"]:
        print(f"warning: {warning}", file=sys.stderr)
    print(json.dumps(summary, allow_nan=False) if as_json else text, flush=True)


@contextmanager
def progress_display(
    label: str, total: float, unit: str = "s"
) -> Iterator[Callable[[float], None]]:
    """Yields a function that takes the amount done. A bar on a terminal, else a line a tenth."""
    console = Console(stderr=True)
    if not console.is_terminal:
        tenths = 0

        def print_line(done: float) -> None:
            nonlocal tenths
            if int(10 * done / total) > tenths:
                tenths = int(10 * done / total)
                print(f"{label}: {done:.6g} of {total:g} {unit}", file=sys.stderr, flush=True)

        yield print_line
        return
    amount = bars.TextColumn(f"{{task.completed:.0f}} of {total:g} {unit}")
    columns = bars.TextColumn(label), bars.BarColumn(), amount, bars.TimeRemainingColumn()
    with bars.Progress(*columns, console=console, transient=True, refresh_per_second=4) as bar:
        task = bar.add_task(label, total=total)
        yield lambda done: bar.update(task, completed=done)


@contextmanager
def share_display(label: str) -> Iterator[Callable[[float], None]]:
    """As progress_display, for a share from 0 to 1."""
    with progress_display(label, 100, "%") as progress:
        yield lambda share: progress(round(100 * share))
