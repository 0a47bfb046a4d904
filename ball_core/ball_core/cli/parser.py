"""Commands and their options. Those that set a parameter stay text, for the declarations."""

import argparse
import re
from typing import Any, NoReturn

from ball_core import __version__
from ball_core.cli.parser_bags import add_bag_commands, view_options
from ball_core.cli.parser_devices import add_device_commands
from ball_core.cli.parser_files import add_file_commands, record_options
from ball_core.cli.parser_parts import instrument_options, number_option, output_options

OPTICS_OPTIONS = {
    "wavelength": "in m",
    "w_r": "radius of the local beam in m; inf is a flat top",
    "w_m": "radius of the received beam in m; inf is a flat top",
    "curvature_r": "1/R of the local wavefront in 1/m",
    "curvature_m": "1/R of the received wavefront in 1/m",
    "r_clip": "radius in m at which the received beam is clipped",
    "r_qpr": "radius of the diode in m",
    "gap": "full width of the slits in m",
    "theta_i": "angle of incidence on the mirror in rad",
}
_OPTIONAL_FOLDER = "folder for plots and data (default: write none)"
_DATED_FOLDER = "folder for the results (default runs/DATE-TIME)"


class _Parser(argparse.ArgumentParser):
    def __init__(self, **options: Any) -> None:
        super().__init__(**options)
        self._negative_number_matcher = re.compile(r"-\.?\d")  # or -1e-3 would be an option

    def error(self, message: str) -> NoReturn:
        self.exit(2, f"{self.prog}: {message} (see {self.prog} --help)\n")


def build_parser() -> argparse.ArgumentParser:
    parser = _Parser(prog="ball", description="The beam angle-locked loop.")
    parser.add_argument("--version", action="version", version=f"ball {__version__}")
    commands = parser.add_subparsers(dest="command", metavar="COMMAND", required=True)

    def bare(name: str, module: str, purpose: str) -> argparse.ArgumentParser:
        sub = commands.add_parser(name, help=purpose, description=purpose, allow_abbrev=False)
        sub.set_defaults(module=module)
        return sub

    def command(name: str, module: str, purpose: str) -> argparse.ArgumentParser:
        sub = bare(name, module, purpose)
        instrument_options(sub)
        return sub

    run = command("run", "run", "run the loop as a ROS 2 node graph, in one process")
    _run_options(run)
    run.add_argument("--speed", metavar="X", help="1 is real time (default 0: as fast as it goes)")
    run.add_argument(
        "--record",
        choices=["all", "telemetry", "none"],
        default="all",
        help="what DIR/bag holds; telemetry is small, and cannot be replayed (default all)",
    )
    view_options(run)
    _simulate_options(command("simulate", "run", "run the same loop fused, without ROS"))

    _model_options(command("model", "model", "margins, Bode plot and noise budget of the model"))
    _kappa_options(command("kappa", "kappa", "DWS gain and range from the beams and the diode"))
    _optimise_options(command("optimise", "optimise", "the gains of least error within limits"))
    _calibrate_options(command("calibrate", "measure", "scan the hexapod; fit DWS gains and roll"))
    _sweep_options(command("sweep", "measure", "measure the loop gain with a swept sine"))
    _separate_options(command("separate", "measure", "tell detector noise from steering noise"))
    _reproduce_options(command("reproduce", "reproduce", "every result of the paper, as a report"))
    add_bag_commands(bare)
    add_file_commands(bare)
    add_device_commands(bare)
    return parser


def _simulate_options(parser: argparse.ArgumentParser) -> None:
    _run_options(parser)
    add = parser.add_argument
    add("--seeds", metavar="FIRST-LAST", help="a run for each of these seeds, in one table")
    add("--vary", action="append", default=[], metavar="KEY=A,B,C", help="a run for each value")
    add("--jobs", type=int, default=-1, metavar="N", help="runs at a time (default: one a core)")
    add("--backend", default="loky", choices=["loky", "threading", "dask"], help="of joblib")


def _model_options(parser: argparse.ArgumentParser) -> None:
    _scheme(parser)
    _budget_options(parser)
    output_options(parser, _OPTIONAL_FOLDER)


def _kappa_options(parser: argparse.ArgumentParser) -> None:
    for name, purpose in OPTICS_OPTIONS.items():
        parser.add_argument(f"--{name.replace('_', '-')}", metavar="X", help=purpose)
    parser.add_argument(
        "--tilt",
        nargs=2,
        type=float,
        default=[1e-3, 1e-3],
        metavar=("YAW", "PITCH"),
        help="of the mirror in rad, for its geometry (default 0.001 0.001)",
    )
    output_options(parser, _OPTIONAL_FOLDER)


def _optimise_options(parser: argparse.ArgumentParser) -> None:
    _budget_options(parser)
    parser.add_argument("--search", action="store_true", help="vary g_p, g_i and g_ii together")
    number_option(parser, "--phase-margin", "phase_margin_deg", "DEG", "at least this (default 45)")
    number_option(parser, "--gain-margin", "gain_margin_db", "DB", "at least this (--search: 6)")
    number_option(parser, "--peak", "peak_sensitivity", "X", "largest |E| allowed (--search: 2)")
    for name in ("kappa", "delay"):
        purpose = f"the limits hold for {name} within this share (--search: 0.1)"
        number_option(parser, f"--{name}-uncertainty", f"{name}_uncertainty", "SHARE", purpose)
    output_options(parser, _DATED_FOLDER)


def _calibrate_options(parser: argparse.ArgumentParser) -> None:
    number_option(parser, "--amplitude", "amplitude", "RAD", "peak of the scan (default 5e-5)")
    number_option(
        parser, "--frequency", "frequency_hz", "HZ", "of yaw; pitch is 1.5 times it (default 0.5)"
    )
    _seed_and_folder(parser)


def _sweep_options(parser: argparse.ArgumentParser) -> None:
    number_option(parser, "--low", "low_hz", "HZ", "default: a tenth of the unity-gain frequency")
    number_option(parser, "--high", "high_hz", "HZ", "default: 3 times the unity-gain frequency")
    parser.add_argument("--points", type=int, metavar="N", help="for each axis (default 15)")
    number_option(parser, "--amplitude", "amplitude_v", "V", "default: to suit each frequency")
    _seed_and_folder(parser)


def _separate_options(parser: argparse.ArgumentParser) -> None:
    number_option(parser, "--duration", "duration_s", "S", "simulated seconds (default 3600)")
    _seed_and_folder(parser)


def _reproduce_options(parser: argparse.ArgumentParser) -> None:
    parser.set_defaults(profile="paper")
    parser.add_argument("--duration", metavar="S", help="of the long runs (default 32400)")
    _seed_and_folder(parser)


def _seed_and_folder(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--seed", metavar="N", help="seed of all noise (default 0)")
    output_options(parser, _DATED_FOLDER)


def _scheme(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "scheme", nargs="?", choices=["fsm", "dfacs", "nested"], help="what steers (default fsm)"
    )


def _budget_options(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--noise",
        action="append",
        default=[],
        metavar="SOURCE=FILE",
        help="take a source's spectrum from a file: detector=FILE, or h.detector=FILE",
    )
    parser.add_argument(
        "--band",
        nargs=2,
        type=float,
        default=[1e-3, 0.1],
        metavar=("LOW", "HIGH"),
        help="band of sigma_err in Hz (default 0.001 0.1)",
    )


def _run_options(parser: argparse.ArgumentParser) -> None:
    _scheme(parser)
    add = parser.add_argument
    add("--duration", metavar="S", help="simulated seconds (default 600, or a shorter record's)")
    add("--jitter", metavar="FILE", help="play yaw and pitch from a table, bag or GRACE file")
    record_options(parser)
    add("--allow-unstable", action="store_true", help="run gains that the model finds unstable")
    _seed_and_folder(parser)
