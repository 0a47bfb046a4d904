"""The commands that read users' files."""

import argparse
from typing import Any

from ball_core.cli.parser_parts import NewCommand, instrument_options, output_options


def _number(metavar: str, purpose: str) -> dict[str, Any]:
    return {"metavar": metavar, "type": float, "help": purpose}


# Each settles what a file leaves open. Its name is a field of Choices.
_CHOICES: dict[str, dict[str, Any]] = {
    "header": {"metavar": "'NAME [UNIT],…'", "help": "headings for all columns"},
    "decimal": {"choices": ["point", "comma"], "help": "the decimal mark"},
    "dates": {"choices": ["day-first", "month-first"], "help": "how to read 01/02/2024"},
    "time_column": {"metavar": "NAME", "help": "the column of the time"},
    "time_unit": {"metavar": "UNIT", "help": "of a time column that has none"},
    "rate": _number("HZ", "take the rows as evenly spaced at this rate"),
    "unit": {"metavar": "UNIT", "help": "of values that have none"},
    "topic": {"metavar": "NAME", "help": "the topic of a bag"},
    "receive_time": {"action": "store_true", "help": "a bag's times of recording, not its stamps"},
    "quadrants": {"metavar": "A,B,C,D", "help": "columns of phase, or a Moku's inputs, for DWS"},
    "kappa": _number("X", "DWS gain, which turns the quadrants into yaw and pitch"),
    "yaw": {"metavar": "NAME", "help": "the column or field of yaw"},
    "pitch": {"metavar": "NAME", "help": "the column or field of pitch"},
    "orbit_file": {"metavar": "FILE", "help": "GNI1B or GNV1B of the satellite of an SCA1B"},
    "partner_orbit_file": {"metavar": "FILE", "help": "GNI1B or GNV1B of the other satellite"},
    "ut1_utc": _number("S", "UT1 − UTC on that day, for GNV1B (default 0)"),
    "trace": {"metavar": "NAME", "help": "one of several responses, such as 2 or math"},
    "reference": {"metavar": "NAME", "help": "the trace to divide it by"},
}
_TABLE = ["header", "decimal"]
_SERIES = [*_TABLE, "dates", "time_column", "time_unit", "rate", "unit", "topic", "receive_time"]
_SERIES += ["quadrants", "kappa"]
RECORD_CHOICES = [*_SERIES, "yaw", "pitch", "orbit_file", "partner_orbit_file", "ut1_utc"]


def flag_of(choice: str) -> str:
    return "--" + choice.removesuffix("_file").replace("_", "-")


def add_file_commands(new: NewCommand) -> None:
    """inspect, asd, bode and pointing."""
    inspect = new("inspect", "inspect", "what a file or a bag holds, and what is wrong with it")
    inspect.add_argument("file", metavar="FILE")
    _json(inspect)
    _choices(inspect, [name for name in _SERIES if name != "topic"])

    asd = new("asd", "asd", "the amplitude spectral density of a column, or of a bag's field")
    asd.add_argument("file", metavar="FILE")
    asd.add_argument("--column", default="", metavar="NAME", help="name, number, or /topic/field")
    asd.add_argument("--minus", default="", metavar="NAME", help="a column to subtract from it")
    _csv(asd)
    _choices(asd, _SERIES)

    bode = new("bode", "bode", "margins of a measured loop gain, and its fit to the model")
    bode.add_argument("file", metavar="FILE")
    bode.add_argument("--axis", choices=["h", "v"], default="h", help="of the model (default h)")
    bode.add_argument("--invert", action="store_true", help="the file holds −G")
    bode.add_argument("--drive", **_number("LEVEL", "of the input, if the file has a level in dBm"))
    instrument_options(bode)
    output_options(bode, "folder for the plot and its data (default: write none)")
    _choices(bode, [*_TABLE, "trace", "reference"])

    pointing = new("pointing", "pointing", "line-of-sight yaw and pitch from GRACE(-FO) files")
    purpose = "SCA1B, with both orbits; or LSM1B, or anything else that --jitter plays"
    pointing.add_argument("--attitude", required=True, metavar="FILE", help=purpose)
    _csv(pointing)
    _choices(pointing, RECORD_CHOICES)


def record_options(parser: argparse.ArgumentParser) -> None:
    """What settles an ambiguous file given to --jitter."""
    _choices(parser, RECORD_CHOICES, "how to read the file of --jitter")


def _choices(
    parser: argparse.ArgumentParser, names: list[str], title: str = "how to read the file"
) -> None:
    group = parser.add_argument_group(title)
    for name in names:
        group.add_argument(flag_of(name), dest=f"read_{name}", default=None, **_CHOICES[name])


def _json(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--json", action="store_true", help="print one JSON object instead of text")


def _csv(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--out", metavar="CSV", help="the file to write (default: write none)")
    parser.add_argument("--overwrite", action="store_true", help="replace it if it exists")
    _json(parser)


def given_choices(arguments: argparse.Namespace) -> dict[str, Any]:
    given = {name: getattr(arguments, f"read_{name}", None) for name in _CHOICES}
    return {name: value for name, value in given.items() if value is not None}
