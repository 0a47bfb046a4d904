"""The commands that deal with devices."""

from ball_core.cli.parser_parts import NewCommand


def add_device_commands(new: NewCommand) -> None:
    """emulate."""
