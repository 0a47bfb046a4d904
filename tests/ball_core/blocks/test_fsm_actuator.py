import math

import numpy as np
import pytest
from scipy import signal

from ball_core.blocks.fsm_actuator import FsmActuator
from instruments import NO_NOISE, instrument, section


def drive(described, codes):
    return FsmActuator(described).process(np.column_stack([codes, codes]).astype(np.int32))[:2]


def test_the_response_is_that_of_the_continuous_dac_and_mirror():
    described = instrument(NO_NOISE, section("fsm_actuator", f0=120, zeta=0.05))
    codes = np.random.default_rng(0).integers(-20000, 20000, 400)
    w, p = 2 * math.pi * 120, 2 * math.pi * 64.037
    plant = ([4e-4 * p * w * w], np.polymul([1, p], [1, 0.1 * w, w * w]))
    _, expected, _ = signal.lsim(plant, codes * 10 / 2**20, np.arange(400) / 1e3, interp=False)
    np.testing.assert_allclose(drive(described, codes)[0][:, 1], expected, atol=1e-12)


@pytest.mark.parametrize("gain", [4e-4, -4e-4])
def test_the_mirror_stops_at_its_travel_and_comes_back(gain):
    described = instrument(NO_NOISE, section("fsm_actuator", travel=1e-3, gain=gain))
    angle, _ = drive(described, [2**19 - 1] * 100 + [-(2**19)] * 100 + [0] * 100)
    assert np.abs(angle).max() == 1e-3
    assert angle[[99, 199, 299], 0] * np.sign(gain) == pytest.approx([1e-3, -1e-3, 0], abs=1e-12)


def test_sensor_noise_is_in_the_reading_and_not_in_the_mirror():
    angle, reading = drive(instrument(NO_NOISE, {"fsm_actuator.sensor_noise": 1e-8}), [0] * 20000)
    assert not angle.any()
    assert reading.std() == pytest.approx(1e-8 * math.sqrt(500), rel=0.02)
