"""`ball model`."""

from argparse import Namespace

from ball_core.cli.options import instrument_from
from ball_core.cli.terminal import show
from ball_core.files.output_folder import claim_folder
from ball_core.model.summary import model_summary
from ball_core.report.text import model_text
from ball_core.stopping import StopRequest


def main(arguments: Namespace, _stop: StopRequest) -> int:
    instrument = instrument_from(arguments)
    summary = model_summary(instrument, tuple(arguments.band))
    note = "For the Bode plot and the noise budget, add --out DIR."
    if arguments.out is not None:
        from ball_core.report.model_files import write_model

        folder = claim_folder(arguments.out, overwrite=arguments.overwrite)
        write_model(instrument, summary, folder)
        note = f"Plots and data are in {folder}"
    show(summary, f"{model_text(summary)}\n{note}", as_json=arguments.json)
    return 0
