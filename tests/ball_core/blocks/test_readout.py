"""Bench, phasemeter and estimator together, as one angle detector."""

import math

import numpy as np
import pytest

from ball_core.blocks.dws_estimator import DwsEstimator
from ball_core.blocks.optical_bench import OpticalBench
from ball_core.blocks.phasemeter import Phasemeter
from instruments import NO_NOISE, instrument, section
from reference import cases

NO_ROLL = {"optical_bench.theta_t": 0, "dws_estimator.theta_t": 0}
COUNT = 2 * math.pi / 2**20


def read(described, attitude, mirror=(0.0, 0.0), samples=1000):
    """Amplitude and DWS in rad, while the common phase turns three times."""
    rows = [np.tile(np.array(angles, float), (samples, 1)) for angles in (attitude, mirror, (0, 0))]
    notes = OpticalBench(described).process(0, *rows)
    weakest, error = DwsEstimator(described).process(*Phasemeter(described).process(*notes))
    return weakest / 2**18, error * COUNT


def optics(given):
    sizes = {key: given.get(key, 0) for key in ("w_r", "w_m", "r_qpr", "gap")}
    flat_tops = {key: 0 for key, size in sizes.items() if size == math.inf}
    return instrument(NO_NOISE, NO_ROLL, section("optical_bench", **sizes | flat_tops))


@pytest.mark.parametrize(("given", "expected"), cases("dws_overlap"))
def test_the_words_give_the_reference_dws_at_every_common_phase(given, expected):
    _, dws = read(optics(given), (given["theta_h"], given["theta_v"]))
    np.testing.assert_allclose(dws, np.broadcast_to(expected, dws.shape), atol=5e-5)


@pytest.mark.parametrize(("given", "expected"), cases("wrap_angle"))
def test_dws_wraps_at_the_reference_angle(given, expected):
    assert read(optics(given), (0.999 * expected, 0))[1][:, 0, 0].min() > 3.1
    assert read(optics(given), (1.001 * expected, 0))[1][:, 0, 0].max() < -3.1


def test_the_common_phase_runs_through_many_cycles():
    zeros = np.zeros((10_000, 2))
    _, phase = OpticalBench(instrument()).process(0, zeros, zeros, zeros)
    assert np.ptp(np.unwrap(phase[:, 0, 0])) / (2 * math.pi) == pytest.approx(31.37, abs=0.01)


def test_the_beat_note_fades_as_on_a_plain_grid():
    x = (np.arange(1500) + 0.5) / 1500 * 1e-3
    r2 = x[:, None] ** 2 + x**2
    field = np.exp(-r2 / 9.6299e-4**2) * (r2 < 1e-6) * (x > 1e-5) * (x[:, None] > 1e-5)
    for tilt in (0, 3e-4, 1e-3, 5e-3):
        expected = abs(field.sum(1) @ np.exp(2j * math.pi / 1.064e-6 * tilt * x)) / field.sum()
        amplitude, _ = read(instrument(NO_NOISE, NO_ROLL), (tilt, 0))
        np.testing.assert_allclose(amplitude, expected, atol=2e-4)


def test_far_beyond_the_beam_there_is_only_noise():
    amplitude, dws = read(instrument(), (0.05, 0))
    assert not amplitude.any()
    assert dws.std() > 1


def test_the_correction_undoes_each_receivers_roll_with_unequal_gains():
    true = {"in_loop.theta_t": 0.3, "out_of_loop.theta_t": -0.1}
    bench = section("optical_bench", **true, **{"v.gain_factor": 0.9})
    calibrated = section("dws_estimator", **true, **{"v.kappa": 0.9 * 4529.2})
    _, dws = read(instrument(NO_NOISE, bench, calibrated), (4e-6, -7e-6))
    np.testing.assert_allclose(dws.mean(0), [[4529.2 * 4e-6, 0.9 * 4529.2 * -7e-6]] * 2, atol=COUNT)
    _, uncorrected = read(instrument(NO_NOISE, bench, {"dws_estimator.theta_t": 0}), (4e-6, 0))
    assert uncorrected[:, 0, 1].mean() == pytest.approx(0.9 * 4529.2 * 4e-6 * math.sin(0.3), 1e-3)


def test_pitch_of_the_mirror_leaks_into_yaw():
    _, dws = read(instrument(NO_NOISE), (0, 1.5 * 0.0014142130909682443), mirror=(0, 1e-3))
    assert dws[:, 0].mean(0) / 4529.2 == pytest.approx([-1.5e-6, 0], abs=COUNT / 4529.2)


def test_the_two_receivers_have_noise_of_their_own():
    _, dws = read(instrument({"optical_bench.noise_at_1mHz": 0}), (0, 0), samples=50_000)
    angles = dws.reshape(-1, 4) / 4529.2
    np.testing.assert_allclose(np.cov(angles.T) / (1e-18 * 500), np.eye(4), atol=0.03)
