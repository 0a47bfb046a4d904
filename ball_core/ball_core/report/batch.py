"""Many runs as one table."""

from collections.abc import Mapping, Sequence
from typing import Any

from ball_core.description.sections import AXES
from ball_core.description.settings import full_keys, values_of
from ball_core.monitor.result import RunResult
from ball_core.monitor.tally import RMS_KEYS

_OF_THE_RUN = ("locked", "agreement", "simulated_s", "unlocked_s", "saturated_s", "lock_losses")
_OF_AN_AXIS = (*RMS_KEYS, "unity_gain_hz", "phase_margin_deg", "gain_margin_db")
_SHOWN = ("locked", "agreement", "out_of_loop_rms_h", "out_of_loop_rms_v", "phase_margin_deg_h")


def table_row(number: int, varied: Sequence[str], result: RunResult) -> dict[str, Any]:
    values, summary = values_of(result.instrument), result.summary
    row: dict[str, Any] = {"run": number} | {key: values[full_keys(key)[0]] for key in varied}
    row |= {key: summary[key] for key in _OF_THE_RUN}
    row |= {f"{key}_{axis}": summary[axis][key] for key in _OF_AN_AXIS for axis in AXES}
    return row | {"digest": summary["digest"]}


def table_text(varied: Sequence[str], rows: Sequence[Mapping[str, Any]]) -> str:
    keys = ["run", *varied, *_SHOWN]
    lines = [keys] + [
        [f"{row[k]:.5g}" if isinstance(row[k], float) else str(row[k]).lower() for k in keys]
        for row in rows
    ]
    widths = [max(map(len, column)) for column in zip(*lines, strict=True)]
    return "\n".join("  ".join(map(str.rjust, line, widths)) for line in lines)
