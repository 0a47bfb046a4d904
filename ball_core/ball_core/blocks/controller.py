"""Low-pass and servo of both axes, in integers."""

from typing import NamedTuple

import numpy as np

from ball_core.arrays import Integers, Words
from ball_core.blocks import servo
from ball_core.blocks.low_pass import low_pass_step
from ball_core.blocks.servo import LAST_CODE, LAST_INPUT, servo_step
from ball_core.blocks.stimulus import Stimulus
from ball_core.compiled import kernel, step
from ball_core.description import sections
from ball_core.description.instrument import Instrument
from ball_core.description.sections import AXES
from ball_core.noise.streams import stream_key


class Coefficients(NamedTuple):
    X: int
    Y: int
    dac_bits: int
    lpf_shift: int
    closed: bool
    gains: Integers
    """(axis, g_p g_i g_ii)"""
    dither_keys: Integers
    """(axis, low-pass or servo)"""


class State(NamedTuple):
    low_pass: Integers
    servo: Integers


@step
def controller_step(c: Coefficients, state: State, sample: int, error: Words, code: Words) -> None:
    for axis in range(2):
        keys, registers = c.dither_keys[axis], state.servo[axis]
        word = int(np.int64(error[axis]))
        x = low_pass_step(c.lpf_shift, c.X, keys[0], state.low_pass[axis], sample, word)
        registers[LAST_INPUT] = x
        if c.closed:
            registers[LAST_CODE] = servo_step(
                c.gains[axis], c.Y, c.dac_bits, keys[1], registers, sample, x
            )
        code[axis] = registers[LAST_CODE]


@kernel
def _block(c: Coefficients, state: State, first: int, error: Words, code: Words) -> None:
    for n in range(len(error)):
        controller_step(c, state, first + n, error[n, 0], code[n])


def gain_words(section: sections.Controller) -> Integers:
    return np.array([[g.g_p, g.g_i, g.g_ii] for g in (section.h, section.v)], np.int64)


class Controller:
    def __init__(self, instrument: Instrument) -> None:
        section = self._section = instrument.controller
        self._held: Integers | None = None
        names = [[f"dither/{block}/{axis}" for block in ("low_pass", "servo")] for axis in AXES]
        self.coefficients = Coefficients(
            instrument.phasemeter.X,
            section.Y,
            instrument.fsm_actuator.dac_bits,
            section.lpf_shift,
            section.closed,
            gain_words(section),
            np.array([[stream_key(instrument.seed, n) for n in row] for row in names], np.int64),
        )
        self.state = State(
            np.zeros((2, section.lpf_order), np.int64), np.zeros((2, servo.STATE_SIZE), np.int64)
        )

    def process(self, first: int, error: Words) -> Words:
        """DAC codes (sample, axis) from DWS (sample, receiver, axis) of the in-loop diode."""
        code = np.empty((len(error), 2), np.int32)
        _block(self.coefficients, self.state, first, error, code)
        return code

    def change(self, section: sections.Controller) -> None:
        """Take new gains, or open or close the loop, without a kick."""
        old, self._section = self.coefficients, section
        closed = section.closed and self._held is None
        new = self.coefficients = old._replace(closed=closed, gains=gain_words(section))
        for axis, registers in enumerate(self.state.servo):
            if old.closed:
                servo.retune(old.gains[axis], new.gains[axis], new.Y, new.dac_bits, registers)
            else:
                servo.resume(new.gains[axis], new.Y, new.dac_bits, registers)

    def stimulate(self, stimulus: Stimulus) -> None:
        """Open the loop with the DAC at zero for a measurement, or put it back as it was."""
        codes = self.state.servo[:, LAST_CODE]
        if stimulus.dac_zero and self._held is None:
            self._held = codes.copy()
            codes[:] = 0
        elif not stimulus.dac_zero and self._held is not None:
            if not self._section.closed:
                codes[:] = self._held
            self._held = None
        else:
            return
        self.change(self._section)
