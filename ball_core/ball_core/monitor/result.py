"""The outcome of a run."""

from dataclasses import dataclass
from typing import Any

from ball_core.description.instrument import Instrument
from ball_core.monitor.comparison import Spectra


@dataclass(frozen=True)
class RunResult:
    instrument: Instrument
    """With the gains that were in force at the end."""
    summary: dict[str, Any]
    """What `--json` prints."""
    spectra: Spectra
