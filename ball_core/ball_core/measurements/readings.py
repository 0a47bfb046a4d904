"""Words as physical values."""

import math

from ball_core.arrays import Floats
from ball_core.blocks import phasemeter
from ball_core.blocks.telemetry import Telemetry
from ball_core.description.instrument import Instrument


def dws_radians(instrument: Instrument, telemetry: Telemetry) -> Floats:
    """Corrected DWS as a phase: (sample, receiver, axis)."""
    return telemetry.error * math.ldexp(2 * math.pi, -instrument.phasemeter.X)


def has_light(instrument: Instrument, telemetry: Telemetry) -> bool:
    """Whether every quadrant of both receivers kept the amplitude that lock needs."""
    aligned = phasemeter.coefficients(instrument).counts_per_amplitude
    return bool(telemetry.amplitude.min() >= instrument.monitor.lock_amplitude * aligned)
