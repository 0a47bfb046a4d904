"""The commands that read users' files."""

import argparse

from ball_core.cli.parser_parts import NewCommand


def add_file_commands(new: NewCommand) -> None:
    """inspect, asd, bode and pointing."""


def record_options(parser: argparse.ArgumentParser) -> None:
    """What settles an ambiguous file given to --jitter."""
