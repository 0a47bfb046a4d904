"""The beam angle-locked loop, without ROS.

The names in `__all__` are the public API. The submodules are private.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from ball_core.description.instrument import Instrument
    from ball_core.description.loading import load_instrument
    from ball_core.errors import InputError
    from ball_core.model.budget import NoiseBudget
    from ball_core.model.loop import LoopModel
    from ball_core.simulation import simulate
    from ball_core.spectra.streaming import StreamingSpectrum

__version__ = "0.1.0"
__all__ = [
    "InputError",
    "Instrument",
    "LoopModel",
    "NoiseBudget",
    "StreamingSpectrum",
    "load_instrument",
    "simulate",
]

# Imported on first use, so that `ball --help` does not wait for Numba and SciPy.
_HOMES = {
    "InputError": "errors",
    "Instrument": "description.instrument",
    "LoopModel": "model.loop",
    "NoiseBudget": "model.budget",
    "StreamingSpectrum": "spectra.streaming",
    "load_instrument": "description.loading",
    "simulate": "simulation",
}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'ball_core' has no attribute {name!r}")
    return getattr(import_module(f"ball_core.{_HOMES[name]}"), name)
