"""Commands and their options. Values stay text here; the declarations check them."""

import argparse
from typing import NoReturn

from ball_core import __version__


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        self.exit(2, f"{self.prog}: {message} (see {self.prog} --help)\n")


def build_parser() -> argparse.ArgumentParser:
    parser = _Parser(prog="ball", description="The beam angle-locked loop.")
    parser.add_argument("--version", action="version", version=f"ball {__version__}")
    commands = parser.add_subparsers(dest="command", metavar="COMMAND", required=True)

    def command(name: str, module: str, purpose: str) -> argparse.ArgumentParser:
        sub = commands.add_parser(name, help=purpose, description=purpose, allow_abbrev=False)
        sub.set_defaults(module=module)
        _instrument_options(sub)
        return sub

    run = command("run", "run", "run the loop as a ROS 2 node graph, in one process")
    _run_options(run)
    run.add_argument("--speed", metavar="X", help="1 is real time (default 0: as fast as it goes)")
    _run_options(command("simulate", "run", "run the same loop fused, without ROS"))

    model = command("model", "model", "margins, Bode plot and noise budget of the linear model")
    _scheme(model)
    _band(model)
    _output_options(model, "folder for plots and data (default: write none)")
    return parser


def _instrument_options(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("--profile", default="default", metavar="default|paper|FILE", help="the parameters")
    add(
        "--set",
        action="append",
        default=[],
        metavar="KEY=VALUE",
        help="change one; controller.g_ii=1024 sets both axes, controller.h.g_ii=1024 one",
    )
    add("--namespace", default="/", metavar="NS", help="the loop's ROS namespace (default /)")
    add("--json", action="store_true", help="print one JSON object instead of text")


def _scheme(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("scheme", nargs="?", default="fsm", choices=["fsm"], help="what steers")


def _band(parser: argparse.ArgumentParser) -> None:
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
    add("--seed", metavar="N", help="seed of all noise (default 0)")
    add("--jitter", metavar="FILE", help="play this record of time, yaw and pitch")
    add("--allow-unstable", action="store_true", help="run gains that the model finds unstable")
    _output_options(parser, "folder for the results (default runs/DATE-TIME)")


def _output_options(parser: argparse.ArgumentParser, purpose: str) -> None:
    parser.add_argument("--out", metavar="DIR", help=purpose)
    parser.add_argument("--overwrite", action="store_true", help="replace results that DIR holds")
