"""What all plots share."""

import io

from matplotlib.axes import Axes
from matplotlib.figure import Figure

AXIS_TITLES = {"h": "horizontal (yaw)", "v": "vertical (pitch)"}
FREQUENCY_LABEL = "frequency [Hz]"
ASD_LABEL = "ASD [rad/√Hz]"


def panels(rows: int, columns: int, title: str, *, share: bool = True) -> tuple[Figure, list[Axes]]:
    """A figure outside pyplot, so that it needs no display and may be drawn in any thread."""
    figure = Figure(figsize=(5 + 3 * columns, 1.7 + 2.7 * rows), layout="constrained")
    figure.suptitle(title)
    grid = figure.subplots(rows, columns, sharex=share, sharey=share and "row", squeeze=False)
    for axes in grid.flat:
        axes.grid(alpha=0.25)
    return figure, list(grid.flat)


def png(figure: Figure) -> bytes:
    buffer = io.BytesIO()
    figure.savefig(buffer, format="png", dpi=110)
    return buffer.getvalue()
