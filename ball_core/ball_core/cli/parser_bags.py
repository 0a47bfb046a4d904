"""The commands that take a bag of the loop."""

import argparse

from ball_core.cli.parser_parts import NewCommand, output_options


def add_bag_commands(new: NewCommand) -> None:
    _bag_options(new("analyse", "bags", "spectra, model and report from a bag, without ROS"))
    replay = new("replay", "bags", "feed a bag's phases through estimator, controller and monitor")
    _bag_options(replay)
    replay.add_argument(
        "--speed", type=float, default=0.0, metavar="X", help="1 is real time (default 0: no limit)"
    )
    replay.add_argument(
        "--into", default="/replay", metavar="NS", help="the nodes' namespace (default /replay)"
    )
    view_options(replay)


def view_options(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--view", action="store_true", help="serve a live page on 127.0.0.1")
    parser.add_argument("--view-port", type=int, metavar="N", help="its port (default: a free one)")


def _bag_options(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("bag", metavar="BAG", help="a rosbag2 folder, one of its files, or a run's folder")
    add("--profile", metavar="FILE", help="parameters that go on top of the recorded ones")
    add("--set", action="append", default=[], metavar="KEY=VALUE", help="change one of them")
    add("--namespace", metavar="NS", help="which loop, if the bag holds several")
    add("--lap", type=int, metavar="N", help="which part, if time jumps back (default: the last)")
    add("--json", action="store_true", help="print one JSON object instead of text")
    output_options(parser, "folder for the results (default runs/DATE-TIME)")
