"""The entry point. It imports a command's module only when that command runs."""

import sys
from importlib import import_module

from ball_core.cli.parser import build_parser
from ball_core.errors import InputError
from ball_core.stopping import StopRequest
from ball_core.threads import one_blas_thread


def main() -> int:
    stop = StopRequest()
    one_blas_thread()
    arguments = build_parser().parse_args()
    status: int
    try:
        status = import_module(f"ball_core.cli.{arguments.module}").main(arguments, stop)
    except InputError as error:
        print(f"ball: {error}", file=sys.stderr)
        status = 2
    return 128 + stop.signal if stop() else status
