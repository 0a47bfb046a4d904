"""What the commands' parsers share."""

import argparse
from collections.abc import Callable

NewCommand = Callable[[str, str, str], argparse.ArgumentParser]
"""From the name, the module in ball_core.cli and the purpose, a parser with no options yet."""


def number_option(
    parser: argparse.ArgumentParser, flag: str, name: str, unit: str, purpose: str
) -> None:
    parser.add_argument(flag, dest=name, type=float, metavar=unit, help=purpose)


def instrument_options(parser: argparse.ArgumentParser) -> None:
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


def output_options(parser: argparse.ArgumentParser, purpose: str) -> None:
    parser.add_argument("--out", metavar="DIR", help=purpose)
    parser.add_argument("--overwrite", action="store_true", help="replace results that DIR holds")
