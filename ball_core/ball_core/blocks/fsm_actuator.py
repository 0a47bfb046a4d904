"""The DAC and the steering mirror.

The loop's whole delay lies here: the code of sample n is held from sample n + delay on. So the
mirror's first `delay` samples come from codes of zero, and its output runs that far ahead.
"""

from functools import partial
from typing import NamedTuple

import numpy as np

from ball_core.arrays import Floats, Words
from ball_core.compiled import kernel, step
from ball_core.description.instrument import Instrument
from ball_core.description.sections import AXES
from ball_core.model.plant import ANGLE, VELOCITY, VOLTAGE, held_plant, volts_per_code
from ball_core.noise.levels import steering_asd
from ball_core.noise.streams import NoiseBank, white_noise
from ball_core.noise.synthesis import coloured_noise
from ball_core.optics.sensitivity import beam_per_mirror

# Each source has two columns of the noise bank, h and v.
_STEERING, _DAC, _SENSOR = 0, 2, 4


class Coefficients(NamedTuple):
    volts_per_code: float
    plant: Floats
    gain: Floats
    travel: Floats
    mirror_per_beam: Floats


@step
def _row(m: Floats, state: Floats, volts: float, noise: float) -> float:
    free = m[VOLTAGE] * state[VOLTAGE] + m[ANGLE] * state[ANGLE] + m[VELOCITY] * state[VELOCITY]
    value: float = free + m[3] * volts + m[4] * noise
    return value


@step
def actuator_step(
    c: Coefficients, states: Floats, code: Words, noise: Floats, angle: Floats, reading: Floats
) -> None:
    """The mirror's angle now; then `code` is held for one sample."""
    for axis in range(2):
        state, plant, travel = states[axis], c.plant[axis], c.travel[axis]
        tilt = c.gain[axis] * state[ANGLE]
        if abs(tilt) > travel:  # an end stop that does not bounce
            tilt = min(max(tilt, -travel), travel)
            state[ANGLE], state[VELOCITY] = tilt / c.gain[axis], 0.0
        angle[axis] = tilt + c.mirror_per_beam[axis] * noise[_STEERING + axis]
        reading[axis] = angle[axis] + noise[_SENSOR + axis]
        volts, dac_noise = c.volts_per_code * code[axis], noise[_DAC + axis]
        state[VOLTAGE], state[ANGLE], state[VELOCITY] = (
            _row(plant[VOLTAGE], state, volts, dac_noise),
            _row(plant[ANGLE], state, volts, dac_noise),
            _row(plant[VELOCITY], state, volts, dac_noise),
        )


@kernel
def _block(
    c: Coefficients, states: Floats, code: Words, noise: Floats, angle: Floats, reading: Floats
) -> None:
    for n in range(len(code)):
        actuator_step(c, states, code[n], noise[n], angle[n], reading[n])


class FsmActuator:
    def __init__(self, instrument: Instrument) -> None:
        section, fs, seed = instrument.fsm_actuator, instrument.sample_rate, instrument.seed
        mirrors = (section.h, section.v)
        self.coefficients = Coefficients(
            volts_per_code(instrument),
            np.array([held_plant(instrument, axis) for axis in AXES]),
            np.array([mirror.gain * mirror.gain_factor for mirror in mirrors]),
            np.array([mirror.travel for mirror in mirrors]),
            np.array([1 / beam_per_mirror(instrument.optical_bench, axis) for axis in AXES]),
        )
        self.state = np.zeros((2, 3))
        steering = [
            coloured_noise(partial(steering_asd, instrument, axis), fs, seed, f"steering/{axis}")
            for axis in AXES
        ]
        dac = [white_noise(section.dac_noise, fs, seed, f"dac/{axis}") for axis in AXES]
        sensor = [
            white_noise(mirror.sensor_noise, fs, seed, f"sensor/{axis}")
            for axis, mirror in zip(AXES, mirrors, strict=True)
        ]
        self.noise = NoiseBank(steering + dac + sensor)

    def process(self, code: Words) -> tuple[Floats, Floats]:
        """The true angle and the sensors' reading, as (sample, axis) in rad."""
        angle, reading = np.empty(code.shape), np.empty(code.shape)
        _block(self.coefficients, self.state, code, self.noise.take(len(code)), angle, reading)
        return angle, reading
