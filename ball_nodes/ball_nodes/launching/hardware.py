"""What hardware.launch.py decides, apart from `launch` so that it is tested without it."""

from collections.abc import Mapping

from ball_core.description.declaration import Value
from ball_core.description.instrument import SCHEME_NODES, Instrument
from ball_core.description.settings import Setting, apply_settings
from ball_core.devices.requirements import device_nodes, refuse_incomplete
from ball_core.errors import InputError
from ball_nodes.launching.plan import ARGUMENTS, parameters_of, planned_instrument

_SHARED = ("namespace", "seed", "jitter_file", "out", "record", "gui")
HARDWARE_ARGUMENTS = {name: ARGUMENTS[name] for name in _SHARED}
HARDWARE_ARGUMENTS |= {
    "params_file": ("", "A parameter file that names the back ends, such as config/hardware.yaml"),
    "duration": ("", "Seconds; empty takes the file's, or runs until Ctrl-C"),
    "mirror_host": ("", "Address of the PI controller; empty takes the file's"),
    "hexapod_host": ("", "Address of the Newport HXP; empty takes the file's"),
    "phasemeter_host": ("", "Address of the Moku; empty takes the file's"),
    "activate": ("", "true lets mirror and hexapod move at once; empty takes the file's, or false"),
}
_KEYS = {
    "mirror_host": ["fsm_actuator.gcs.host"],
    "hexapod_host": ["jitter_injector.hxp.host"],
    "phasemeter_host": ["phasemeter.moku.host"],
    "activate": ["fsm_actuator.gcs.activate", "jitter_injector.hxp.activate"],
}


def hardware_parameters(arguments: Mapping[str, str]) -> dict[str, dict[str, Value]]:
    return parameters_of(SCHEME_NODES["fsm"], hardware_instrument(arguments))


def hardware_instrument(arguments: Mapping[str, str]) -> Instrument:
    """Bad input raises InputError here, before any node starts."""
    if not arguments["params_file"]:
        raise InputError("params_file:= must be given; config/hardware.yaml is an example")
    settings = []
    for name, keys in _KEYS.items():
        settings += [Setting(key, arguments[name], f"{name}:=") for key in keys if arguments[name]]
    instrument = apply_settings(settings, planned_instrument(arguments))
    if not (devices := device_nodes(instrument)):
        raise InputError(f"{arguments['params_file']}: every backend is simulated")
    for name, (key, *_) in _KEYS.items():
        if name.endswith("_host") and arguments[name] and key.partition(".")[0] not in devices:
            raise InputError(f"{name}:= is given, but that node's backend is simulated")
    refuse_incomplete(instrument)
    return instrument
