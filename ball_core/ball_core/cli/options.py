"""From the command line to an Instrument."""

from argparse import Namespace

from ball_core.cli.parser import OPTICS_OPTIONS
from ball_core.cli.parser_files import flag_of, given_choices
from ball_core.description.instrument import Instrument
from ball_core.description.loading import profile_path
from ball_core.description.parameter_file import read_parameter_file
from ball_core.description.settings import Setting, apply_settings
from ball_core.errors import InputError

_KEYS = {
    "scheme": "scheme",
    "duration": "duration",
    "seed": "seed",
    "speed": "optical_bench.speed",
    "jitter": "jitter_injector.file",
    "allow_unstable": "controller.allow_unstable",
    **{name: f"optical_bench.{name}" for name in OPTICS_OPTIONS},
    "out": "monitor.out",
    "overwrite": "monitor.overwrite",
}


def instrument_from(arguments: Namespace) -> Instrument:
    """The profile, then each --set, then the options that stand for a parameter."""
    settings = [Setting("optical_bench.speed", 0, "the command")]
    settings += read_parameter_file(profile_path(arguments.profile), arguments.namespace)
    for assignment in arguments.set:
        key, equals, value = assignment.partition("=")
        if not equals:
            raise InputError(f"--set {assignment}: expected KEY=VALUE")
        settings.append(Setting(key.strip(), value.strip(), "--set"))
    for option, key in _KEYS.items():
        value = getattr(arguments, option, None)
        if option in ("w_r", "w_m") and value == "inf":
            value = 0  # a flat top; parameters must be finite
        if value is not None and value is not False:
            settings.append(Setting(key, value, f"--{option.replace('_', '-')}"))
    for assignment in getattr(arguments, "noise", []):
        source, equals, file = assignment.partition("=")
        if not equals:
            raise InputError(f"--noise {assignment}: expected SOURCE=FILE")
        settings.append(Setting(f"monitor.measured.{source}", file, "--noise"))
    if getattr(arguments, "jitter", None) is not None:
        settings.append(Setting("jitter_injector.source", "record", "--jitter"))
    for name, value in given_choices(arguments).items() if hasattr(arguments, "jitter") else ():
        settings.append(Setting(f"jitter_injector.read.{name}", value, flag_of(name)))
        if not apply_settings(settings).jitter_injector.file:
            raise InputError(f"{flag_of(name)} says how to read a record, but there is no --jitter")
    if getattr(arguments, "duration", None) is not None and not apply_settings(settings).duration:
        raise InputError("--duration: must be above 0 s")
    return apply_settings(settings)


def source_of(arguments: Namespace) -> str:
    """Where the parameters came from, for a message about all of them together."""
    return f"profile {arguments.profile}" + (" with --set" if arguments.set else "")
