"""The commands that deal with devices."""

import argparse

from ball_core.cli.parser_parts import NewCommand, instrument_options


def add_device_commands(new: NewCommand) -> None:
    _emulate_options(new("emulate", "emulate", "stand in for a device, on 127.0.0.1"))
    _demodulate_options(new("demodulate", "demodulate", "phases and DWS from raw ADC samples"))


def _demodulate_options(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    source = parser.add_mutually_exclusive_group(required=True).add_argument
    source("file", nargs="?", metavar="FILE", help="a table or .npy file with four quadrants")
    source("--simulate", type=float, metavar="S", help="this long a capture of the simulated bench")
    add("--quadrants", default="", metavar="A,B,C,D", help="their columns, by name or number")
    add("--header", default="", metavar="'NAME [UNIT],…'", help="headings for all columns")
    add("--decimal", default="auto", choices=["point", "comma"], help="the file's decimal mark")
    add("--rate", type=float, metavar="HZ", help="of the ADC (default: the file's; simulated 8e7)")
    add("--frequency", type=float, default=7.3e6, metavar="HZ", help="within 10 %% (default 7.3e6)")
    add("--bandwidth", type=float, default=5e4, metavar="HZ", help="of the loops (default 5e4)")
    add("--output-rate", type=float, metavar="HZ", help="default: the profile's sample rate")
    add("--carrier-to-noise", type=float, metavar="DB_HZ", help="if simulated (default 90)")
    add("--out", metavar="CSV", help="the file to write (default: write none)")
    add("--overwrite", action="store_true", help="replace it if it exists")
    instrument_options(parser)


def _emulate_options(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("device", choices=["mirror", "hexapod"])
    add("--port", type=int, required=True, metavar="N", help="to listen on; 0 takes a free one")
    add("--model", help="E-727 (default) or E-517; HXP (default) or HXP-D")
    add("--geometry", choices=["tilt", "tripod"], help="of the mirror (default tilt)")
    add("--bandwidth", type=float, metavar="HZ", help="of the mirror's own servo (default 20)")
    add("--speed", type=float, metavar="X", help="of the hexapod, in degrees/s (default 1)")
    add("--latency", type=float, default=0.0, metavar="S", help="before it acts on a request")
    faults = ["split", "cut", "joined", "late", "garbled", "endless", "dropped"]
    add("--fault", choices=faults, help="spoil a reply in this way now and then")
    add("--every", type=float, default=20.0, metavar="S", help="between two faults (default 20)")
