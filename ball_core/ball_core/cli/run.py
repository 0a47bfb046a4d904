"""`ball run` and `ball simulate`."""

from argparse import Namespace
from collections.abc import Callable
from importlib.metadata import entry_points

from ball_core.blocks.hexapod import Hexapod
from ball_core.cli.options import instrument_from, source_of
from ball_core.cli.terminal import progress_display, show
from ball_core.description.instrument import Instrument
from ball_core.errors import InputError
from ball_core.files.output_folder import claim_folder
from ball_core.model.checks import model_warnings, refuse_unstable
from ball_core.monitor.result import RunResult
from ball_core.report.run_files import write_run
from ball_core.report.text import run_text
from ball_core.simulation import simulate
from ball_core.stopping import StopRequest

_DEFAULT_DURATION_S = 600.0


def main(arguments: Namespace, stop: StopRequest) -> int:
    instrument = _with_duration(instrument_from(arguments))
    refuse_unstable(instrument, source_of(arguments))
    model_warnings(instrument)  # finds a bad noise file before anything is written
    runner = _graph(arguments.namespace) if arguments.command == "run" else simulate
    folder = claim_folder(instrument.monitor.out, overwrite=instrument.monitor.overwrite)
    with progress_display("simulated", instrument.duration) as progress:
        result = runner(instrument, progress=progress, stop=stop)
    try:
        write_run(result, folder)
    finally:  # a full disk must not take the printed figures with it
        text = f"{run_text(result.summary)}\nResults are in {folder}"
        show(result.summary | {"out": str(folder)}, text, as_json=arguments.json)
    return 0 if result.summary["locked"] else 1


def _with_duration(instrument: Instrument) -> Instrument:
    length = Hexapod(instrument).length  # also finds a bad record before anything is written
    if instrument.duration:
        return instrument
    available = length / instrument.sample_rate if length else _DEFAULT_DURATION_S
    return instrument.model_copy(update={"duration": min(available, _DEFAULT_DURATION_S)})


def _graph(namespace: str) -> Callable[..., RunResult]:
    for entry in entry_points(group="ball.runners", name="graph"):
        runner: Callable[..., RunResult] = entry.load()(namespace)
        return runner
    raise InputError("`ball run` needs the package ball_nodes; `ball simulate` does without")
