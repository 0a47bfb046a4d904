"""The PII servo: 2^-Y (g_p + g_i / (z - 1) + g_ii / (z - 1)²), on one axis.

The gains act before the accumulators, and the second accumulator feeds the first. So `LEVEL` is
the output less its proportional part, `RATE` is its slope, and a new g_i or g_ii moves neither.
Both are dac_bits + Y bits long.
"""

from ball_core.arrays import Integers
from ball_core.blocks.words import saturate
from ball_core.compiled import step
from ball_core.noise.dither import dithered_truncation

LEVEL, RATE, LAST_INPUT, LAST_CODE = range(4)
STATE_SIZE = 4


@step
def servo_step(
    gains: Integers, Y: int, dac_bits: int, key: int, state: Integers, sample: int, x: int
) -> int:
    """The DAC code for the input x. `gains` holds g_p, g_i and g_ii."""
    bits = dac_bits + Y
    wanted = gains[0] * x + state[LEVEL]
    output = saturate(wanted, bits)
    level_step = gains[1] * x + state[RATE]
    rate = saturate(state[RATE] + gains[2] * x, bits)
    # Anti-windup: at a limit, neither integrator may push further out, whatever the gains' signs.
    if wanted > output:
        level_step, rate = min(level_step, 0), min(rate, 0)
    elif wanted < output:
        level_step, rate = max(level_step, 0), max(rate, 0)
    state[LEVEL] = saturate(state[LEVEL] + level_step, bits)
    state[RATE] = rate
    return saturate(dithered_truncation(output, Y, key, sample), dac_bits)


# These two run in Python, so that the first change on a running loop waits for no compiler.
def retune(old: Integers, new: Integers, Y: int, dac_bits: int, state: Integers) -> None:
    """Take up the change in the proportional part, so that the output does not jump."""
    _set_level(state, state[LEVEL] + (old[0] - new[0]) * state[LAST_INPUT], dac_bits + Y)
    if new[2] == 0:
        state[RATE] = 0  # nothing could wind it down any more


def resume(gains: Integers, Y: int, dac_bits: int, state: Integers) -> None:
    """Go on from the code that the DAC has been holding."""
    held = (state[LAST_CODE] << Y) + (1 << (Y - 1))  # truncation takes half a step off again
    _set_level(state, held - gains[0] * state[LAST_INPUT], dac_bits + Y)
    state[RATE] = 0


def _set_level(state: Integers, level: int, bits: int) -> None:
    state[LEVEL] = min(max(level, -(1 << (bits - 1))), (1 << (bits - 1)) - 1)
